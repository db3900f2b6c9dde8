// A trace as one HTML file.
import type { Fact } from '../../account/fact.js';
import { UsageError } from '../../protocol/errors.js';
import { printable } from '../../protocol/text.js';
import type { Speaker } from '../../speaker/speaker.js';
import { type Listener, type Outcome, type Scene, tell } from '../tell.js';
import { toBase64 } from '../trace/format.js';
import type { TraceSource } from '../trace/lines.js';
import { checkView, type DiagramOptions } from '../view.js';
import { documentFor } from './document.js';
import { deliveryOf, type Frame } from './frame.js';
import { Journal } from './journal/journal.js';
import { MachineLog } from './journal/machine-log.js';
import { rounded } from './journal/timer-runs.js';
import { grouped } from './wording.js';

/** What one page takes. The size comes first where routes come and go all the time. */
const MAX_STEPS = 200_000;
const MAX_MEBIBYTES = 256;

export class TooLongError extends UsageError {
  readonly problem: string;

  constructor(limit: string, at: number) {
    const problem = `passes the viewer's limit of ${limit} at ${at} s`;
    super('trace', `${problem}: choose a part with the options peers, from or to`);
    this.problem = problem;
  }
}

async function packed(text: string): Promise<string> {
  const gzip = new Blob([text]).stream().pipeThrough(new CompressionStream('gzip'));
  return toBase64(new Uint8Array(await new Response(gzip).arrayBuffer()));
}

export class ViewerFile implements Listener {
  readonly log = new MachineLog();
  readonly #view: DiagramOptions;
  readonly #journal = new Journal((frame) => this.#keep(frame));
  readonly #frames: string[] = [];
  #recapLength = 0;
  #steps = 0;
  #size = 0;
  #begun: boolean;

  constructor(view: DiagramOptions) {
    this.#view = view;
    this.#begun = !view.from;
  }

  begin(speaker: Speaker, told: readonly Fact[]): void {
    this.#journal.begin(speaker, this.log, told);
  }

  show(scene: Scene): void {
    const { from = 0, to = Number.POSITIVE_INFINITY } = this.#view;
    const at = rounded(scene.seconds);
    if (at >= from) this.#beginView();
    // UPDATEs in view must not be merged into a frame that is not.
    if (at > to && this.#journal.until <= to) this.#journal.tick(Number.POSITIVE_INFINITY);
    this.#journal.step(scene);
  }

  async text({ unreadable, cutOff }: Outcome): Promise<string> {
    const journal = this.#journal;
    journal.tick(Number.POSITIVE_INFINITY);
    this.#beginView();
    if (unreadable) journal.warn(`The trace ends early, at ${unreadable.message}.`);
    if (cutOff) journal.warn('The last line of the trace is cut off, and was left out.');
    const until = this.#inView(journal.until);
    const delivery = deliveryOf(
      { speaker: journal.speaker, until },
      this.#frames.toSpliced(this.#recapLength, 0, ...this.#part()),
    );
    return documentFor({ kind: 'file', journal: await packed(delivery) });
  }

  /** The warning that the page is not the whole trace, if it is not. */
  #part(): string[] {
    const { peers, from = 0, to = Number.POSITIVE_INFINITY } = this.#view;
    const limits = [
      from > 0 && `from ${from} s`,
      to < this.#journal.until && `up to ${to} s`,
      peers && `for ${printable(peers.join(', ')) || 'no peer'}`,
    ].filter(Boolean);
    const warning = `This page is a part of the trace, ${limits.join(', ')}. It says nothing of the rest.`;
    const gap = from > 0 || undefined;
    const frame: Frame = { at: from, peer: null, warning, gap, lines: [{ text: warning }] };
    return limits.length > 0 ? [JSON.stringify(frame)] : [];
  }

  #inView(at: number): number {
    const { from = 0, to = Number.POSITIVE_INFINITY } = this.#view;
    return Math.min(Math.max(at, from), to);
  }

  #beginView(): void {
    if (this.#begun) return;
    this.#journal.tick(Number.POSITIVE_INFINITY);
    this.#begun = true;
    for (const frame of this.#journal.recap(this.#view.from ?? 0)) this.#keep(frame);
    this.#recapLength = this.#frames.length;
  }

  #keep(frame: Frame): void {
    const { at, peer, warning } = frame;
    const isWanted = peer === null || (this.#view.peers?.includes(peer) ?? true);
    // No view hides a warning.
    if (!warning && !(this.#begun && isWanted && this.#inView(at) === at)) return;
    const json = JSON.stringify({ ...frame, at: this.#inView(at) });
    this.#size += json.length;
    this.#frames.push(json);
    if (!frame.merged && ++this.#steps > MAX_STEPS)
      throw new TooLongError(`${grouped(MAX_STEPS)} steps`, at);
    if (this.#size > MAX_MEBIBYTES * 2 ** 20) throw new TooLongError(`${MAX_MEBIBYTES} MiB`, at);
  }
}

/**
 * A trace as one HTML file that needs nothing else: the statecharts, a timeline and the counts of
 * routes. Rejects with a `TraceError` if a line is unreadable and no difference came before it.
 */
export async function viewerPage(
  trace: TraceSource,
  options: DiagramOptions = {},
): Promise<string> {
  checkView(options);
  const file = new ViewerFile(options);
  const outcome = await tell(trace, options, file, file.log.next);
  if (outcome.unreadable && !outcome.difference) throw outcome.unreadable;
  return file.text(outcome);
}
