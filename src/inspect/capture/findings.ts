// What an explanation says, in order, with each run of like statements as one.
import { printable } from '../../protocol/text.js';
import { counted } from '../viewer/wording.js';
import type { Moment } from './flow.js';

/** One statement about a capture. Plain JSON. Later releases may add types. */
export interface CaptureFinding {
  /** Seconds after the first packet. */
  readonly time: number;
  /** The packet that shows it, as Wireshark numbers it. For a timer, the packet that started it. */
  readonly frame: number;
  /** `'seen'` on the wire, `'required'` by the RFCs given what was seen, or `'unknown'`. */
  readonly basis: 'seen' | 'required' | 'unknown';
  readonly type:
    | 'routes'
    | 'departure'
    | 'passedOn'
    | 'message'
    | 'established'
    | 'ended'
    | 'restart'
    | 'collision'
    | 'attempt'
    | 'pending'
    | 'gap'
    | 'file';
  /** One line, safe for a terminal. */
  readonly text: string;
  /** The address of the router whose table it concerns. In a `'departure'`, the one that departed. */
  readonly receiver?: string;
  /** The address of the peer that sent the routes, or the message. */
  readonly sender?: string;
  /** Null where the capture does not show the session's families. */
  readonly family?: string | null;
  /** `'recovered'`: End-of-RIB ended the restart, and so many routes are held. */
  readonly what?: 'stale' | 'longLived' | 'deleted' | 'withdrawn' | 'recovered';
  /** Of routes. Null where the capture does not show it. */
  readonly count?: number | null;
  /** The `kind` of a `Reason`, or `'update'`, `'routeRefresh'`, `'longLivedPeriod'` or `'noLlgr'`. */
  readonly reason?: string;
}

export type Statement = Omit<CaptureFinding, 'time' | 'frame'>;

/** Milliseconds. No run is longer. */
const LONGEST_RUN = 60_000;

interface Entry extends Moment {
  readonly key?: string;
  readonly say: (count: number | null, last: Moment) => Statement;
  count: number | null;
  last: Moment;
}

export const seconds = (milliseconds: number): number => Math.round(milliseconds) / 1000;

export const routes = (count: number | null, family: string | null): string =>
  count === null ? `${family ?? 'the'} routes (number unknown)` : counted(count, `${family} route`);

function findingOf({ time, frame, say, count, last }: Entry): CaptureFinding {
  const statement = say(count, last);
  return { time: seconds(time), frame, ...statement, text: printable(statement.text) };
}

export class Findings {
  readonly #take: (finding: CaptureFinding) => void;
  readonly #preview: ((finding: CaptureFinding) => void) | undefined;
  readonly #waiting: Entry[] = [];
  readonly #runs = new Map<string, Entry>();

  /** `preview` gets each at once, with only the start of a run. */
  constructor(take: (finding: CaptureFinding) => void, preview?: (first: CaptureFinding) => void) {
    this.#take = take;
    this.#preview = preview;
  }

  add({ time, frame }: Moment, statement: Statement): void {
    this.#push({ time, frame, say: () => statement, count: null, last: { time, frame } });
  }

  /** Adds `count` to the run of `key`, unless that has paused for `pause` milliseconds. */
  run(
    { time, frame, latest }: Moment & { readonly latest?: Moment },
    key: string,
    pause: number,
    count: number | null,
    say: Entry['say'],
  ): void {
    const run = this.#runs.get(key);
    if (run && time - run.last.time <= pause && time - run.time < LONGEST_RUN) {
      run.count = run.count === null || count === null ? null : run.count + count;
      run.last = latest ?? { time, frame };
      return;
    }
    const entry = { time, frame, key, say, count, last: latest ?? { time, frame } };
    this.#runs.set(key, entry);
    this.#push(entry);
  }

  /** Hands over those that cannot grow after `now`. */
  release(now: number): void {
    const rest = this.#waiting.findIndex(({ time }) => now - time < LONGEST_RUN);
    for (const entry of this.#waiting.splice(0, rest < 0 ? this.#waiting.length : rest)) {
      if (entry.key && this.#runs.get(entry.key) === entry) this.#runs.delete(entry.key);
      this.#take(findingOf(entry));
    }
  }

  #push(entry: Entry): void {
    this.release(entry.time);
    this.#waiting.push(entry);
    this.#preview?.(findingOf(entry));
  }
}
