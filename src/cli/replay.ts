import { once } from 'node:events';
import { open } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { CUT_OFF, SequenceDiagram } from '../inspect/sequence-diagram.js';
import { Storyline } from '../inspect/story/storyline.js';
import type { DiagramOptions } from '../inspect/story/view.js';
import { TraceError } from '../inspect/trace/error.js';
import { play, type ReplayResult } from '../inspect/trace/replay.js';
import { quote } from '../protocol/text.js';
import type { Speaker, SpeakerOptions, Step } from '../speaker/speaker.js';
import { suggest } from '../speaker/validation.js';
import type { Arguments } from './arguments.js';
import { badInput, causeOf, EXIT, Failure, isSystemError } from './failure.js';
import { openInspector } from './inspector.js';
import { type Output, warn } from './output.js';
import { lineOf } from './timeline.js';

const MAX_BACKLOG = 2 ** 16;
const MAX_PEERS_NAMED = 50;

type Player = (
  inspect: SpeakerOptions['inspect'],
  follow: (speaker: Speaker) => (step: Step) => unknown,
) => Promise<ReplayResult>;

/** Ends a replay that nobody reads. */
class Unread extends Error {}

function viewOf(args: Arguments): DiagramOptions {
  const [from, to] = [args.number('from'), args.number('to')];
  if (from !== undefined && to !== undefined && from > to) {
    throw badInput(`--from ${from} is after --to ${to}: swap them`);
  }
  return { peers: args.has('peer') ? args.all('peer') : undefined, from, to };
}

function failureOf(error: unknown, file: string): unknown {
  if (isSystemError(error)) return badInput(`cannot read ${file}: ${causeOf(error)}`);
  if (!(error instanceof TraceError)) return error;
  const exitCode = error.kind === 'differs' ? EXIT.differs : EXIT.badInput;
  return new Failure(exitCode, `${file}:${error.message.replace(/^line /, '')}`);
}

async function openTrace(file: string): Promise<Readable> {
  try {
    return file === '-' ? process.stdin : (await open(file)).createReadStream();
  } catch (error) {
    throw failureOf(error, file);
  }
}

async function printDiagram(
  replayWith: Player,
  view: DiagramOptions,
  output: Output,
): Promise<ReplayResult> {
  const diagram = new SequenceDiagram(view);
  try {
    const result = await replayWith(undefined, (speaker) => diagram.follow(speaker));
    output.write(diagram.text(result.cutOff ? CUT_OFF : undefined));
    return result;
  } catch (error) {
    if (error instanceof TraceError && error.line > 1) {
      output.write(diagram.text(`Replay stops at ${error.message}`));
    }
    throw error;
  }
}

async function printTimeline(
  replayWith: Player,
  view: DiagramOptions,
  args: Arguments,
  output: Output,
): Promise<ReplayResult> {
  const pace = args.number('pace') ?? 1;
  const relay = await openInspector(args);
  const storyline = new Storyline(view);
  const follow = (speaker: Speaker): ((step: Step) => Promise<void>) => {
    const tell = storyline.follow(speaker);
    return async (step) => {
      const { seconds, moments } = tell(step);
      await relay?.viewed;
      output.write(moments.map((moment) => lineOf(seconds, moment, args.has('json'))).join(''));
      if (output.backlog > MAX_BACKLOG) await output.flush();
      if (output.error) throw new Unread();
      if (relay) await sleep(moments.length > 0 ? pace * 1000 : 0);
    };
  };
  try {
    const result = await replayWith(relay?.inspect, follow);
    if (relay) {
      const interrupted = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
      warn('the trace has ended. The inspector stays until Ctrl-C');
      await interrupted;
    }
    return result;
  } finally {
    await relay?.close();
  }
}

export async function replay(args: Arguments, output: Output): Promise<number> {
  args.demand('inspect', 'inspect-port', 'inspect-ui', 'pace');
  const rival = args.has('mermaid') && ['json', 'inspect'].find((name) => args.has(name));
  if (rival) throw badInput(`--mermaid does not go with --${rival}: choose one`);
  const view = viewOf(args);
  const trace = await openTrace(args.file);
  const peers = new Set<string>();
  const replayWith: Player = (inspect, follow) =>
    play(trace, inspect, (speaker) => {
      for (const { id } of speaker.status().peers) peers.add(id);
      const onStep = follow(speaker);
      return (step) => {
        if (step.event.type === 'peer.add') peers.add(step.event.config.id);
        return onStep(step);
      };
    });
  try {
    const { steps, cutOff } = await (args.has('mermaid')
      ? printDiagram(replayWith, view, output)
      : printTimeline(replayWith, view, args, output));
    await output.flush();
    if (output.error) return EXIT.ok;
    const stranger = view.peers?.find((peer) => !peers.has(peer));
    if (stranger !== undefined) {
      const fix = suggest(stranger, [...peers].slice(0, MAX_PEERS_NAMED));
      throw badInput(`--peer ${quote(stranger)} is not in the trace: ${fix}`);
    }
    const cut = cutOff ? ', up to where the file is cut off' : '';
    warn(`${steps} ${steps === 1 ? 'event' : 'events'} replayed as recorded${cut}`);
    return EXIT.ok;
  } catch (error) {
    if (error instanceof Unread) return EXIT.ok;
    throw failureOf(error, args.file);
  } finally {
    trace.destroy();
  }
}
