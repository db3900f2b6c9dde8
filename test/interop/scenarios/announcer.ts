import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { afiOf, type DaemonName } from '../daemons/daemon.js';
import { createDaemon, HELPERS, ITS_AS, OUR_AS } from '../daemons/index.js';
import { nodeCommand } from '../lab/bundle.js';
import type { Lab } from '../lab/lab.js';
import { DEADLINE, until } from '../lab/until.js';
import { watchForLoss } from './loss.js';
import { FAMILIES, holds, OUR_KEPT, type Scenario } from './peering.js';

const CONFIG = '/run/config.json';
const CONTROL = ['--control', '/run/control.sock'];

/** `graceful-bgp run` in a PID namespace of its own, and a daemon that offers the N bit. */
export async function announcerAt(lab: Lab, name: DaemonName, settings: object) {
  const namespace = await lab.namespace('us');
  const link = await lab.link(namespace, await lab.namespace(name), { switched: true });
  const [port] = link;
  const daemon = createDaemon(name, link, { passive: true, notification: true });
  await daemon.start();
  const peer = { id: name, address: daemon.port.ipv4, remoteAs: ITS_AS, families: FAMILIES };
  const config = {
    localAs: OUR_AS,
    routerId: port.ipv4,
    peers: [{ ...peer, connectRetryTime: 2, ...settings }],
    announce: OUR_KEPT.map((prefix) => ({ prefixes: [prefix], nextHop: port[afiOf(prefix)] })),
  };
  namespace.write(CONFIG, JSON.stringify(config));
  const command = nodeCommand(namespace, 'src/cli/main.ts');
  const operate = (...args: string[]): Promise<string> => namespace.run(...command, ...args);

  /** Resolves to what stops it, as a container's runtime does. */
  async function start(): Promise<() => Promise<void>> {
    const container = ['unshare', '--pid', '--fork', '--mount-proc'];
    const flags = ['--restart-on-sigterm', '--state', '/run/state.json', ...CONTROL];
    const program = namespace.start([...container, ...command, 'run', CONFIG, ...flags]);
    await program.prints(/sends End-of-RIB ipv6-unicast/);
    await holds(daemon, OUR_KEPT);
    const pid = program.pids.at(-1) as number;
    expect(readFileSync(`/proc/${pid}/status`, 'utf8')).toMatch(/^NSpid:.*\t1$/m);
    return async () => {
      process.kill(pid, 'SIGTERM');
      expect(await program.exited).toBe(0);
    };
  }

  /**
   * Seconds from `event` until the daemon has none of our routes. They were last seen at `atLeast`
   * or later, and had gone by `atMost`.
   */
  async function timeUntilGone(event: () => Promise<unknown>, longest: number) {
    const before = performance.now();
    await event();
    const after = performance.now();
    let seen = after;
    await until(async () => {
      const asked = performance.now();
      const routes = await daemon.routes();
      if (routes.length > 0) seen = asked;
      expect(routes).toEqual([]);
    }, longest + DEADLINE);
    return { atLeast: (seen - after) / 1000, atMost: (performance.now() - before) / 1000 };
  }

  /** The two times in the output of `run --check` or `status PEER`. */
  function timesIn(text: string) {
    const seconds = (pattern: RegExp): number => Number(pattern.exec(text)?.[1]);
    const atGobgp = name === 'GoBGP' && seconds(/GoBGP retains .* up to (\d+) s/);
    return { upgrade: seconds(/stay for (\d+) s/), dead: atGobgp || seconds(/within (\d+) s/) };
  }

  return {
    daemon,
    start,
    timeUntilGone,
    checked: async () => timesIn(await operate('run', CONFIG, '--check')),
    shown: async () => timesIn(await operate('status', name, '--ready', ...CONTROL)),
    /** Behind the switch, the daemon keeps its carrier and hears nothing more. */
    die: () => namespace.ip(`link set ${port.device} down`),
  };
}

const EXAMPLE = new URL('../../../examples/lab/services.yaml', import.meta.url);

export const announcer: Scenario = {
  title:
    '`graceful-bgp run` as PID 1 is upgraded with SIGTERM without loss, and then dies silently',
  daemons: HELPERS,
  async run(lab, name) {
    const [{ holdTime, gracefulRestart }] = parse(readFileSync(EXAMPLE, 'utf8')).peers;
    const it = await announcerAt(lab, name, { holdTime, gracefulRestart });
    const said = await it.checked();
    const stop = await it.start();
    const { lost } = watchForLoss(it.daemon, OUR_KEPT);
    await stop();
    await holds(it.daemon, OUR_KEPT, 'stale');
    await it.start();
    expect(await it.shown()).toEqual(said);
    expect(await lost()).toEqual([]);

    const { atLeast } = await it.timeUntilGone(it.die, said.dead);
    expect(atLeast).toBeLessThan(said.dead);
  },
};
