import { once } from 'node:events';
import { open } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { type InspectionEvent, toObserver } from 'xstate';
import type { Notice } from '../account/fact.js';
import { SequenceDiagram } from '../inspect/sequence-diagram.js';
import { type Listener, OMITTED, type Outcome, type Scene, tell } from '../inspect/tell.js';
import type { TraceError } from '../inspect/trace/error.js';
import type { DiagramOptions } from '../inspect/view.js';
import { MachineLog } from '../inspect/viewer/journal/machine-log.js';
import { quote } from '../protocol/text.js';
import { suggest } from '../speaker/input/validation.js';
import type { SpeakerOptions } from '../speaker/speaker.js';
import type { Arguments } from './arguments.js';
import { badInput, causeOf, EXIT, isSystemError } from './failure.js';
import { openInspector } from './inspector.js';
import { type Output, warn } from './output.js';
import { lineOf } from './timeline.js';

const MAX_BACKLOG = 2 ** 16;
const MAX_PEERS_NAMED = 50;

type Teller = (listener: Listener, inspect?: SpeakerOptions['inspect']) => Promise<Outcome>;

function viewOf(args: Arguments): DiagramOptions {
  const [from, to] = [args.number('from'), args.number('to')];
  if (from !== undefined && to !== undefined && from > to) {
    throw badInput(`--from ${from} is after --to ${to}: swap them`);
  }
  return { peers: args.has('peer') ? args.all('peer') : undefined, from, to };
}

const failureOf = (error: unknown, file: string): unknown =>
  isSystemError(error) ? badInput(`cannot read ${file}: ${causeOf(error)}`) : error;

async function openTrace(file: string): Promise<Readable> {
  try {
    return file === '-' ? process.stdin : (await open(file)).createReadStream();
  } catch (error) {
    throw failureOf(error, file);
  }
}

async function printDiagram(tellTo: Teller, output: Output): Promise<Outcome> {
  const diagram = new SequenceDiagram();
  const outcome = await tellTo(diagram);
  if (outcome.unreadable?.line !== 1) output.write(diagram.text(outcome));
  return outcome;
}

async function printPage(tellTo: Teller, view: DiagramOptions, output: Output): Promise<Outcome> {
  const { TooLongError, ViewerFile } = await import('../inspect/viewer/file.js');
  const file = new ViewerFile(view);
  try {
    const outcome = await tellTo(file, file.log.next);
    if (!outcome.unreadable && !outcome.difference) checkPeers(view, outcome);
    if (outcome.unreadable?.line !== 1) output.write(await file.text(outcome));
    return outcome;
  } catch (error) {
    if (!(error instanceof TooLongError)) throw error;
    throw badInput(`the trace ${error.problem}: choose a part with --peer, --from or --to`);
  }
}

function markLine(seconds: number, mark: Notice, json: boolean): string {
  const words = mark.kind === 'differs' ? `${mark.text}. ${OMITTED}` : mark.text;
  return lineOf(seconds, { ...mark, text: json ? words : `*** ${words}` }, json);
}

function linesOf({ seconds, replayed, marks, shown }: Scene, json: boolean): string {
  const extra = replayed ? undefined : { replayed };
  return [
    ...marks.map((mark) => markLine(seconds, mark, json)),
    ...shown.map((fact) => lineOf(seconds, fact, json, extra)),
  ].join('');
}

async function printTimeline(tellTo: Teller, args: Arguments, output: Output): Promise<Outcome> {
  const pace = args.number('pace') ?? 1;
  const relay = await openInspector(args);
  const log = new MachineLog();
  const listener: Listener = {
    begin: (speaker, told) => relay?.feed.follow(speaker, log, told),
    async show(scene) {
      await relay?.viewed;
      relay?.feed.show(scene);
      output.write(linesOf(scene, args.has('json')));
      if (output.backlog > MAX_BACKLOG) await output.flush();
      // No machine moves in a step that is told from the record.
      const pause = scene.replayed && scene.shown.length > 0 ? pace * 1000 : 0;
      if (relay && !output.error) await sleep(pause);
    },
    gone: () => output.error !== undefined,
  };
  const inspect = (event: InspectionEvent): void => {
    log.next(event);
    toObserver(relay?.inspect).next?.(event);
  };
  try {
    const outcome = await tellTo(listener, relay && inspect);
    if (relay && !outcome.unreadable && !output.error) {
      const interrupted = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
      warn('the trace has ended. The viewer stays until Ctrl-C');
      await interrupted;
    }
    return outcome;
  } finally {
    await relay?.close();
  }
}

function summaryOf({ replayed, retold, differences, cutOff }: Outcome): string {
  const marks = differences > 1 ? `, after ${differences} differences` : '';
  const rest = retold > 0 ? `, and ${retold} read from the record alone${marks}` : '';
  const cut = cutOff ? ', up to where the file is cut off' : '';
  return `${replayed} ${replayed === 1 ? 'event' : 'events'} replayed as recorded${rest}${cut}`;
}

function checkPeers({ peers: wanted }: DiagramOptions, { peers }: Outcome): void {
  const stranger = wanted?.find((peer) => !peers.has(peer));
  if (stranger === undefined) return;
  const fix = suggest(stranger, [...peers].slice(0, MAX_PEERS_NAMED));
  throw badInput(`--peer ${quote(stranger)} is not in the trace: ${fix}`);
}

export async function replay(args: Arguments, output: Output): Promise<number> {
  args.demand('inspect', 'inspect-port', 'inspect-ui', 'pace');
  const [form, rival] = ['html', 'mermaid', 'json', 'inspect'].filter((name) => args.has(name));
  if (rival && form !== 'json') throw badInput(`--${form} does not go with --${rival}: choose one`);
  const view = viewOf(args);
  const trace = await openTrace(args.file);
  const tellTo: Teller = (listener, inspect) => tell(trace, view, listener, inspect);
  const print = (): Promise<Outcome> => {
    if (form === 'html') return printPage(tellTo, view, output);
    return form === 'mermaid' ? printDiagram(tellTo, output) : printTimeline(tellTo, args, output);
  };
  const inFile = ({ message }: TraceError): string =>
    `${args.file}:${message.replace(/^line /, '')}`;
  try {
    const outcome = await print();
    await output.flush();
    const { difference, unreadable } = outcome;
    if (difference) {
      warn(inFile(difference));
      if (unreadable) warn(inFile(unreadable));
      else if (!output.error) warn(summaryOf(outcome));
      return EXIT.differs;
    }
    if (unreadable) throw badInput(inFile(unreadable));
    if (output.error) return EXIT.ok;
    checkPeers(view, outcome);
    warn(summaryOf(outcome));
    return EXIT.ok;
  } catch (error) {
    throw failureOf(error, args.file);
  } finally {
    trace.destroy();
  }
}
