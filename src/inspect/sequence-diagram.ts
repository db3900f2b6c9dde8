import type { Fact, Notice } from '../account/fact.js';
import { andMore, describeFact, isProgress, messageOf } from '../account/words.js';
import { describeReason } from '../protocol/reason.js';
import type { Speaker } from '../speaker/speaker.js';
import { label } from './mermaid-text.js';
import { type Listener, OMITTED, type Outcome, type Scene, tell } from './tell.js';
import type { TraceSource } from './trace/lines.js';
import { checkView, type DiagramOptions } from './view.js';

/** Mermaid refuses a text of over 50,000 characters. The rest is for the head and the last notes. */
const MAX_BODY = 30_000;
const MAX_PEERS = 12;
const MAX_NAME = 48;
const MAX_LABEL = 600;
/** Beside its label: the indent, the arrow and a count of UPDATEs. */
const ROW_OVERHEAD = 32;
const MARK_SHADE = 'rect rgba(255, 0, 0, 0.25)';

const fitted = (words: string): string =>
  label(words.length > MAX_LABEL ? `${words.slice(0, MAX_LABEL)}...` : words);

/** `note` stands over our lifeline, and the rest are arrows. */
type Shape = 'note' | 'in' | 'out' | 'tcp in' | 'tcp out' | 'lost' | 'close';

interface Row {
  readonly shape: Shape;
  readonly peer?: string;
  readonly text: string;
  /** For a run of UPDATEs, which grows while nothing comes between. */
  updates?: number;
}

function rowOf(fact: Fact): Row | undefined {
  const { peer } = fact;
  // An arrow needs a peer.
  if (peer === undefined) return { shape: 'note', text: describeFact(fact) };
  const message = messageOf(fact);
  if (message) return { shape: message.way, peer, text: message.text, updates: message.count };
  switch (fact.type) {
    case 'tcp.connect':
      return { shape: 'tcp out', peer, text: 'TCP connect' };
    case 'tcp.accepted':
      return { shape: 'tcp in', peer, text: 'TCP connection' };
    case 'tcp.closed':
      return { shape: 'lost', peer, text: 'TCP fails' };
    case 'tcp.close':
      return { shape: 'close', peer, text: fact.abort ? 'TCP abort' : 'TCP close' };
    case 'session.changed': {
      const why = isProgress(fact.reason) ? '' : `. ${describeReason(fact.reason)}`;
      return { shape: 'note', text: `${fact.to} with ${peer}${why}` };
    }
    // The arrows that follow show these.
    case 'tcp.connected':
    case 'tcp.stalled':
    case 'tcp.drained':
    case 'session.established':
    case 'routes.advertise':
      return undefined;
    default:
      return { shape: 'note', text: describeFact(fact) };
  }
}

const prefixOf = (shape: Shape, peer: string): string =>
  ({
    note: 'Note over us',
    in: `${peer}->>us`,
    out: `us->>${peer}`,
    'tcp in': `${peer}-->>us`,
    'tcp out': `us-->>${peer}`,
    lost: `${peer}--xus`,
    close: `us--x${peer}`,
  })[shape];

/** Draws the steps of one router. What it holds is bounded, however long the trace. */
export class SequenceDiagram implements Listener {
  readonly #peers = new Map<string, string>();
  readonly #lines: string[] = [];
  #name = 'speaker';
  #length = 0;
  #leftOut = 0;
  #firstLeftOut = '';
  #time = '';
  #last: { readonly row: Row; readonly line: string } | undefined;
  #marked = false;

  begin(speaker: Speaker): void {
    const { routerId, localAs } = speaker.status();
    this.#name = `${routerId}, AS ${localAs}`;
  }

  show({ seconds, marks, shown }: Scene): void {
    const time = `${seconds.toFixed(1)} s`;
    for (const mark of marks) this.#mark(mark, time);
    for (const fact of shown) this.#draw(fact, time);
  }

  #leaveOut(time: string): void {
    if (this.#leftOut++ === 0) this.#firstLeftOut = time;
  }

  /** The first difference is drawn even in a diagram that is full. */
  #mark({ kind, text }: Notice, time: string): void {
    if (this.#marked && this.#length > MAX_BODY) {
      this.#leaveOut(time);
      return;
    }
    const words = [`${time}: ${text}`, ...(kind === 'differs' ? [OMITTED] : [])];
    const lines = [MARK_SHADE, `Note over us: ${words.map(fitted).join('<br>')}`, 'end'];
    this.#lines.push(...lines);
    this.#length += lines.join('').length + ROW_OVERHEAD;
    this.#marked = true;
    this.#last = undefined;
    this.#time = time;
  }

  #draw(fact: Fact, time: string): void {
    const row = rowOf(fact);
    if (!row) return;
    const { peer } = fact;
    const isNew = peer !== undefined && !this.#peers.has(peer);
    if (this.#length > MAX_BODY || (isNew && this.#peers.size === MAX_PEERS)) {
      this.#leaveOut(time);
      return;
    }
    if (isNew) this.#peers.set(peer, `p${this.#peers.size + 1}`);

    const last = this.#last;
    const alike = last?.row.shape === row.shape && last.row.peer === row.peer;
    if (alike && last.row.updates && row.updates) {
      last.row.updates += row.updates;
      this.#lines[this.#lines.length - 1] = `${last.line}${andMore(last.row.updates - 1)}`;
      return;
    }
    const sameTime = time === this.#time;
    const words = fitted(sameTime ? row.text : `${time}: ${row.text}`);
    const head =
      alike && sameTime && row.shape === 'note'
        ? `${this.#lines.pop()}<br>`
        : `${prefixOf(row.shape, this.#peers.get(peer ?? '') ?? 'us')}: `;
    this.#last = { row, line: `${head}${words}` };
    this.#lines.push(`${head}${words}${andMore((row.updates ?? 1) - 1)}`);
    this.#length += words.length + ROW_OVERHEAD;
    this.#time = time;
  }

  /** The Mermaid text. */
  text({ cutOff, unreadable }: Outcome): string {
    const narrow = 'Choose fewer peers or a shorter time.';
    const notes = [
      this.#leftOut > 0 &&
        `${this.#leftOut} more do not fit, from ${this.#firstLeftOut} on. ${narrow}`,
      cutOff && 'The trace is cut off here.',
      unreadable && `Replay stops at ${unreadable.message}`,
    ];
    const lines = [
      `participant us as ${label(this.#name)}`,
      ...[...this.#peers].map(
        ([peer, id]) => `participant ${id} as ${label(peer.slice(0, MAX_NAME))}`,
      ),
      ...this.#lines,
      ...notes.flatMap((note) => (note ? `Note over us: ${fitted(note)}` : [])),
    ];
    return `sequenceDiagram\n${lines.map((line) => `  ${line}\n`).join('')}`;
  }
}

/**
 * A trace as a Mermaid sequence diagram: messages, states, timers, and what became of routes and
 * why. Where replay differs, a note marks the place, and the rest is drawn from the record.
 */
export async function sequenceDiagram(
  trace: TraceSource,
  options: DiagramOptions = {},
): Promise<string> {
  checkView(options);
  const diagram = new SequenceDiagram();
  const outcome = await tell(trace, options, diagram);
  // A trace that differs always has a diagram, whatever follows the difference.
  if (outcome.unreadable && !outcome.difference) throw outcome.unreadable;
  return diagram.text(outcome);
}
