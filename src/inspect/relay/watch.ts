// The hook that shows a relay's page all of a speaker: its messages, timers and counts of routes.
import { type InspectionEvent, toObserver } from 'xstate';
import { Account } from '../../account/account.js';
import { Narrator } from '../../account/narrator.js';
import { messageOf } from '../../host/callbacks.js';
import type { createSpeaker } from '../../speaker/create-speaker.js';
import type { Speaker } from '../../speaker/speaker.js';
import { type WatchedStep, watched } from '../step.js';
import { MachineLog } from '../viewer/journal/machine-log.js';
import type { Feed } from './feed.js';

const isObserver = (inspect: unknown): boolean =>
  inspect !== null && ['undefined', 'function', 'object'].includes(typeof inspect);

export class Watch {
  readonly #feed: Feed;
  readonly #account = new Account();
  /** That of the newest speaker, which is the only one that the page follows. */
  #log: MachineLog | undefined;
  #closed = false;

  constructor(feed: Feed) {
    this.#feed = feed;
  }

  wrap(create: typeof createSpeaker): typeof createSpeaker {
    return (config, options = {}) => {
      // Bad options go on as they are, and are refused as they would be with no relay.
      if (this.#closed || typeof options !== 'object' || !options || !isObserver(options.inspect)) {
        return create(config, options);
      }
      const log = new MachineLog();
      const theirs = toObserver(options.inspect);
      let speaker: Speaker | undefined;
      const inspect = (event: InspectionEvent): void => {
        if (!speaker || this.#log === log) this.#attempt(() => log.next(event));
        theirs.next?.(event);
      };
      const made = create(config, { ...options, inspect });
      speaker = made;
      return this.#attempt(() => this.#follow(made, log)) ?? made;
    };
  }

  close(): void {
    this.#closed = true;
    this.#log = undefined;
  }

  #follow(speaker: Speaker, log: MachineLog): Speaker {
    const narrator = new Narrator(speaker);
    this.#log = log;
    this.#feed.follow(speaker, log, this.#account.begin(speaker.status()));
    return watched(speaker, (step) => {
      if (this.#log === log) this.#attempt(() => this.#tell(narrator, step));
    });
  }

  #tell(narrator: Narrator, step: WatchedStep): void {
    const { now, effects } = step;
    this.#feed.pace.step(now, effects.findLast((effect) => effect.type === 'timer.set')?.at);
    this.#account.advance(now);
    const told = narrator.tell(step).map((occurrence) => this.#account.add(occurrence));
    this.#feed.show({ seconds: this.#account.time, now, replayed: true, marks: [], told });
  }

  /** Sessions matter more than the view of them, so none of the viewer's work may throw. */
  #attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      this.#log = undefined;
      this.#feed.warn(`The viewer stops here, and sessions go on: ${messageOf(error)}`);
      return undefined;
    }
  }
}
