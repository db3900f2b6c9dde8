// The account of a whole file: by replay while that goes as recorded, and then from the record alone.
import { Account } from '../account/account.js';
import type { Fact, Notice, Occurrence } from '../account/fact.js';
import { Narrator } from '../account/narrator.js';
import { withNotes } from '../speaker/notes.js';
import type { Speaker } from '../speaker/speaker.js';
import { RecordReader } from './recorded/reader.js';
import type { WatchedStep } from './step.js';
import type { StepEntry } from './trace/entries.js';
import { TraceError } from './trace/error.js';
import type { TraceSource } from './trace/lines.js';
import { type Player, play, type ReplayOptions } from './trace/replay.js';
import { type DiagramOptions, inView } from './view.js';

/** Goes with each mark of a difference. */
export const OMITTED =
  'From here on, the timeline shows the recording, without timers or selection deferral.';

/** What there is to show of one step, and when it was, after the first. */
export interface Scene {
  readonly seconds: number;
  /** The same time on the speaker's clock. */
  readonly now: number;
  /** False where it is told from the record. */
  readonly replayed: boolean;
  /** Replay ends or resumes before this step. No view hides that. */
  readonly marks: readonly Notice[];
  /** The facts in view that are worth a line. */
  readonly shown: readonly Fact[];
  /** All of them. */
  readonly told: readonly Fact[];
}

export interface Listener {
  /** Sees each speaker before its first step, with what that did to the routes. */
  begin?(speaker: Speaker, told: readonly Fact[]): void;
  /** The story waits for a promise that it returns. */
  show(scene: Scene): unknown;
  /** True ends the story. */
  gone?(): boolean;
}

export interface Outcome {
  /** Steps that replayed as recorded. */
  replayed: number;
  /** Steps that were told from the record. */
  retold: number;
  /** At most one for each speaker. */
  differences: number;
  /** The first, with which `replay` rejects. */
  difference?: TraceError;
  /** The line at which the story ended early. */
  unreadable?: TraceError;
  cutOff: boolean;
  /** Those of the steps that replayed. */
  readonly peers: Set<string>;
}

class ListenerGone extends Error {}

function attempt(player: Player, entry: StepEntry): WatchedStep | TraceError {
  try {
    const [step, notes] = withNotes(entry.event, () => player.play(entry));
    return { ...step, notes };
  } catch (error) {
    if (error instanceof TraceError && error.kind === 'differs') return error;
    throw error;
  }
}

const differs = ({ line, message }: TraceError): Notice => ({
  type: 'notice',
  kind: 'differs',
  line,
  text: `Replay differs at ${message}`,
});

const resumes = (line: number): Notice => ({
  type: 'notice',
  kind: 'replayResumes',
  line,
  text: `Replay resumes at line ${line}, with a new speaker`,
});

export async function tell(
  trace: TraceSource,
  view: DiagramOptions,
  listener: Listener,
  inspect?: ReplayOptions['inspect'],
): Promise<Outcome> {
  const peers = new Set<string>();
  const outcome: Outcome = { replayed: 0, retold: 0, differences: 0, cutOff: false, peers };
  const account = new Account();
  /** Whether the last step was replayed. */
  let replayed = true;

  async function show(now: number, marks: Notice[], occurrences: Occurrence[]): Promise<void> {
    account.advance(now);
    const told = occurrences.map((occurrence) => account.add(occurrence));
    const shown = told.filter((fact) => !fact.quiet && inView(view, fact));
    await listener.show({ seconds: account.time, now, replayed, marks, shown, told });
    if (listener.gone?.()) throw new ListenerGone();
  }

  function begin(player: Player): (entry: StepEntry) => Promise<void> {
    const { speaker } = player;
    const [narrator, reader] = [new Narrator(speaker), new RecordReader(player)];
    const status = speaker.status();
    for (const { id } of status.peers) peers.add(id);
    const told = account.begin(status);
    listener.begin?.(speaker, told);
    let diverged = false;

    return async (entry) => {
      if (!diverged) {
        const marks = replayed ? [] : [resumes(player.line)];
        const step = attempt(player, entry);
        if (!(step instanceof TraceError)) {
          replayed = true;
          outcome.replayed++;
          if (step.event.type === 'peer.add') peers.add(step.event.config.id);
          reader.follow(step);
          return show(entry.now, marks, narrator.tell(step));
        }
        // Today's speaker is now in a state that the recorded one never had. It gets no more.
        diverged = true;
        replayed = false;
        outcome.difference ??= step;
        outcome.differences++;
        // The mark goes first, as the rest of the line may be damaged.
        await show(entry.now, [...marks, differs(step)], []);
      }
      const retold = narrator.retell(reader.read(entry));
      outcome.retold++;
      return show(entry.now, [], retold);
    };
  }

  try {
    outcome.cutOff = (await play(trace, inspect, begin)).cutOff;
  } catch (error) {
    if (error instanceof TraceError) outcome.unreadable = error;
    else if (!(error instanceof ListenerGone)) throw error;
  }
  return outcome;
}
