import { setImmediate as nextTurn } from 'node:timers/promises';
import { recordTo } from '../../inspect/trace/record.js';
import { printable } from '../../protocol/text.js';
import type { Arguments } from '../arguments.js';
import { type LoadedConfig, loadConfig } from '../config/load.js';
import { causeOf, EXIT, Failure } from '../failure.js';
import { openInspector } from '../inspector.js';
import { LiveTimeline } from '../live-timeline.js';
import { type Output, readerHasGone, warn } from '../output.js';
import { TraceFile } from '../trace-file.js';
import { serveControl } from './control-socket.js';
import { KeptState } from './kept-state.js';
import { metricsEndpoint, serveMetrics } from './metrics-server.js';
import { answer } from './requests.js';
import { describeRetention, notAskedToRetain, shortRestartTimes } from './retention.js';
import { Service } from './service.js';
import { holdSignals } from './signals.js';

const LAST_LINES_MS = 3000;
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Resolves at the signal to stop: true if that is for a restart. */
const signalled = (args: Arguments): Promise<boolean> =>
  holdSignals().stop.then(
    (signal) => signal === 'SIGUSR2' || (signal === 'SIGTERM' && args.has('restart-on-sigterm')),
  );

/** Undefined if a signal to stop comes first. */
function loadUnlessStopped(args: Arguments): Promise<LoadedConfig | undefined> {
  // Node reports a signal that came during the parsing only when it has polled again.
  const loaded = loadConfig(args.file).finally(() => nextTurn().then(() => nextTurn()));
  return Promise.race([signalled(args).then(() => undefined), loaded]);
}

function check(config: LoadedConfig, output: Output): number {
  const lines = [`${config.file} is a valid config`, ...describeRetention(config)];
  output.write(lines.map((line) => `${printable(line)}\n`).join(''));
  shortRestartTimes(config).forEach(warn);
  return EXIT.ok;
}

async function stopBeforeStart(args: Arguments, timeline: LiveTimeline): Promise<number> {
  const restart = await signalled(args);
  const path = args.text('state');
  const state = path === undefined ? undefined : await KeptState.open(path);
  try {
    if (!restart) state?.found.remove();
    else if (args.has('restart') && state?.found.start === 'first') await state.save(undefined);
  } catch (error) {
    throw new Failure(EXIT.failed, `cannot change the state file: ${causeOf(error)}`);
  } finally {
    state?.unlock();
  }
  const text = restart
    ? 'stops for a restart before it has started'
    : 'shuts down before it has started: peers that retain our routes do so until the Restart Time is over';
  timeline.remark({ kind: 'stop', text });
  return EXIT.ok;
}

function warnOfSetup(config: LoadedConfig, args: Arguments): void {
  shortRestartTimes(config).forEach(warn);
  if (args.has('restart') || args.has('state')) notAskedToRetain(config).forEach(warn);
  else if (args.has('restart-on-sigterm')) {
    warn('without --state, the next start is a cold one, and peers delete our routes: add --state');
  }
}

/** Resolves once nothing takes the timeline. Any other failure of it is only reported. */
const unread = (output: Output): Promise<void> =>
  new Promise((resolve) => {
    void output.failed.then((error) => {
      if (readerHasGone(error)) resolve();
      else warn(`the timeline ends here, and sessions go on: ${causeOf(error)}`);
    });
  });

function tellWhere(service: Service, timeline: LiveTimeline, url: string | undefined): void {
  for (const { address, port } of service.host.listening) {
    const text = `listens on ${address} port ${port}`;
    timeline.remark({ kind: 'listening', address, port, text });
  }
  if (url) timeline.remark({ kind: 'metrics', url, text: `serves metrics at ${url}` });
}

async function serve(
  config: LoadedConfig,
  args: Arguments,
  output: Output,
  timeline: LiveTimeline,
): Promise<number> {
  const [file, socket, path] = [args.text('record'), args.text('control'), args.text('state')];
  const endpoint = metricsEndpoint(args.text('metrics'));
  const servers: { close(): void }[] = [];
  const closeServers = (): void => {
    for (const server of servers.splice(0)) server.close();
  };
  let exitCode: number = EXIT.ok;
  const fail = (message: string): void => {
    warn(message);
    exitCode = EXIT.failed;
  };
  const lostReader = unread(output);
  // With every peer disabled, nothing else would keep the process alive.
  const alive = setInterval(() => {}, MAX_DELAY_MS);
  let service: Service | undefined;
  let state: KeptState | undefined;
  let trace: TraceFile | undefined;
  let relay: Awaited<ReturnType<typeof openInspector>>;

  try {
    // These come first: a second process must fail here, before it takes anything from the first.
    if (socket !== undefined) {
      servers.push(await serveControl(socket, (request) => answer(service, request)));
    }
    if (path !== undefined) state = await KeptState.open(path);
    relay = await openInspector(args);
    if (file !== undefined) trace = new TraceFile(file);
    const recording =
      trace &&
      recordTo(trace.write.bind(trace), {
        onError: (error) => fail(`${file} ends here, and sessions go on: ${causeOf(error)}`),
      });
    service = new Service(config, state, timeline, {
      inspect: relay?.inspect,
      onError: (error, source) => fail(`${source} failed: ${causeOf(error)}`),
      createSpeaker: relay ? relay.watch(recording) : recording,
    });
    const metrics = endpoint && (await serveMetrics(endpoint, service.host));
    if (metrics) servers.push(metrics);
    warnOfSetup(config, args);
    if (trace?.earlier) service.remark('trace', `moved the last run's trace to ${trace.earlier}`);
    await service.start(args.has('restart'));
    tellWhere(service, timeline, metrics?.url);
    const { reloads } = service;
    holdSignals().onHangUp(() => reloads.hangUp());

    const restart = await Promise.race([
      signalled(args),
      service.stopOrdered,
      lostReader.then(() => 'unread' as const),
    ]);
    // The next process may already want them.
    closeServers();
    if (restart === 'unread') fail('nobody reads the timeline any more: stopping for a restart');
    await service.stop(restart !== false);
    return exitCode;
  } finally {
    clearInterval(alive);
    closeServers();
    state?.unlock();
    trace?.close();
    await relay?.close();
  }
}

export async function run(args: Arguments, output: Output): Promise<number> {
  const config = await loadUnlessStopped(args);
  if (config && args.has('check')) return check(config, output);
  try {
    if (args.has('check')) throw new Failure(EXIT.failed, 'a signal ended the check');
    const timeline = new LiveTimeline(output, args.has('json'));
    return await (config ? serve(config, args, output, timeline) : stopBeforeStart(args, timeline));
  } finally {
    // The next process may be waiting for our exit, so a pipe that has stalled cannot hold it up.
    setTimeout(() => process.exit(), LAST_LINES_MS).unref();
  }
}
