import * as v from 'valibot';
import { describeReason, type SessionReason } from '../protocol/reason.js';
import type { Speaker, Step } from '../speaker/speaker.js';
import { list, numberWhere, text } from '../speaker/validation.js';
import { describeMessage } from '../wire/describe.js';
import { checkArguments } from './arguments.js';
import { label } from './mermaid-text.js';
import type { Moment } from './story/moment.js';
import { Storyline } from './story/storyline.js';
import type { DiagramOptions } from './story/view.js';
import { andMore, describeMoment } from './story/words.js';
import { TraceError } from './trace/error.js';
import type { TraceSource } from './trace/lines.js';
import { play } from './trace/replay.js';

/** Mermaid refuses a text of over 50,000 characters. The rest is for the head and the last notes. */
const MAX_BODY = 30_000;
const MAX_PEERS = 12;
const MAX_NAME = 48;
const MAX_LABEL = 600;
/** Beside its label: the indent, the arrow and a count of UPDATEs. */
const ROW_OVERHEAD = 32;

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

/** The new state says as much as these. */
const PLAIN: readonly SessionReason['kind'][] = [
  'dialling',
  'listening',
  'connected',
  'openAccepted',
  'openConfirmed',
];

function rowOf(moment: Moment): Row | undefined {
  const { peer } = moment;
  switch (moment.type) {
    case 'send':
    case 'receive':
      return {
        shape: moment.type === 'send' ? 'out' : 'in',
        peer,
        text: describeMessage(moment.message),
      };
    case 'routes.sent':
    case 'routes.update': {
      const [first] = moment.updates;
      const shape = moment.type === 'routes.sent' ? 'out' : 'in';
      return first && { shape, peer, text: describeMessage(first), updates: moment.updates.length };
    }
    case 'routes.endOfRib':
      return { shape: 'in', peer, text: `End-of-RIB ${moment.family}` };
    case 'tcp.connect':
      return { shape: 'tcp out', peer, text: 'TCP dial' };
    case 'tcp.accepted':
      return { shape: 'tcp in', peer, text: 'TCP connection' };
    case 'tcp.closed':
      return { shape: 'lost', peer, text: 'TCP fails' };
    case 'tcp.close':
      return { shape: 'close', peer, text: moment.abort ? 'TCP abort' : 'TCP close' };
    case 'session.changed': {
      const why = PLAIN.includes(moment.reason.kind) ? '' : `. ${describeReason(moment.reason)}`;
      return { shape: 'note', text: `${moment.to} with ${peer}${why}` };
    }
    // The arrows that follow show these.
    case 'tcp.connected':
    case 'tcp.stalled':
    case 'tcp.drained':
    case 'session.established':
    case 'routes.advertise':
      return undefined;
    default:
      return { shape: 'note', text: describeMoment(moment) };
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
export class SequenceDiagram {
  readonly #storyline: Storyline;
  readonly #peers = new Map<string, string>();
  readonly #lines: string[] = [];
  #name = 'speaker';
  #length = 0;
  #leftOut = 0;
  #firstLeftOut = '';
  #time = '';
  #last: { readonly row: Row; readonly line: string } | undefined;

  constructor(view: DiagramOptions) {
    this.#storyline = new Storyline(view);
  }

  /** Returns what takes each step of `speaker`. */
  follow(speaker: Speaker): (step: Step) => void {
    const { routerId, localAs } = speaker.status();
    this.#name = `${routerId}, AS ${localAs}`;
    const tell = this.#storyline.follow(speaker);
    return (step) => {
      const { seconds, moments } = tell(step);
      for (const moment of moments) this.#draw(moment, `${seconds.toFixed(1)} s`);
    };
  }

  #draw(moment: Moment, time: string): void {
    const row = rowOf(moment);
    if (!row) return;
    const { peer } = moment;
    const isNew = peer !== undefined && !this.#peers.has(peer);
    if (this.#length > MAX_BODY || (isNew && this.#peers.size === MAX_PEERS)) {
      if (this.#leftOut++ === 0) this.#firstLeftOut = time;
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

  /** The Mermaid text. `ending` says why the trace was not replayed to its end. */
  text(ending?: string): string {
    const narrow = 'Choose fewer peers or a shorter time.';
    const notes = [
      this.#leftOut > 0 &&
        `${this.#leftOut} more do not fit, from ${this.#firstLeftOut} on. ${narrow}`,
      ending,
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

export const CUT_OFF = 'The trace is cut off here.';

const seconds = v.optional(numberWhere((value) => value >= 0, 'a number of seconds'));

/**
 * A trace as a Mermaid sequence diagram: messages, states, timers, and what became of routes and
 * why. Where replay stops short of the end, a last note says why.
 */
export async function sequenceDiagram(
  trace: TraceSource,
  options: DiagramOptions = {},
): Promise<string> {
  checkArguments(options, { peers: v.optional(list(text)), from: seconds, to: seconds });
  const diagram = new SequenceDiagram(options);
  try {
    const { cutOff } = await play(trace, undefined, (speaker) => diagram.follow(speaker));
    return diagram.text(cutOff ? CUT_OFF : undefined);
  } catch (error) {
    if (!(error instanceof TraceError && error.kind === 'differs')) throw error;
    return diagram.text(`Replay differs at ${error.message}`);
  }
}
