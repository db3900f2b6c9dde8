import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createDaemon, OUR_AS } from '../daemons/index.js';
import { nodeCommand } from '../lab/bundle.js';
import { Lab } from '../lab/lab.js';
import type { Namespace } from '../lab/namespace.js';
import { until } from '../lab/until.js';
import { holds, peerFor } from '../scenarios/peering.js';

const UNIT = readFileSync(
  new URL('../../../examples/graceful-bgp.service', import.meta.url),
  'utf8',
);
/** One of those that systemd gives a DynamicUser. */
const USER = '61184';
/** On systemd's search path, and unlike /usr/local/bin never the home of node. */
const BIN = '/usr/local/sbin';

function setting(key: string): string {
  const value = new RegExp(`^${key}=(.*)`, 'm').exec(UNIT.replaceAll('\\\n', ' '))?.[1];
  if (!value) throw new Error(`The unit has no ${key}`);
  return value;
}

/** Installs the command on this machine alone, and where any user can reach it and node. */
async function install(namespace: Namespace): Promise<void> {
  const [node = '', bundle] = nodeCommand(namespace, 'src/cli/main.ts');
  namespace.write('/run/node', '');
  namespace.write('/run/launcher', `#!/bin/sh\nexec /run/node ${bundle} "$@"\n`);
  await namespace.run('mount', '--bind', node, '/run/node');
  await namespace.run('mount', '-t', 'tmpfs', 'lab', BIN);
  await namespace.run('install', '/run/launcher', `${BIN}/graceful-bgp`);
}

test.concurrent('systemd-analyze has nothing to say about the unit, and objects to a damaged one', () =>
  Lab.run(async (lab) => {
    const namespace = await lab.namespace('us');
    await install(namespace);
    // It only warns of most mistakes, so its output counts as much as its status.
    const verify = (unit: string): Promise<string> => {
      const file = namespace.write('/run/graceful-bgp.service', unit);
      return namespace.run('sh', '-c', `systemd-analyze verify ${file} 2>&1; echo "status $?"`);
    };
    expect(await verify(UNIT)).toBe('status 0\n');
    expect(await verify(UNIT.replace('RestartKillSignal=', 'RestartSignal='))).toMatch(
      /Unknown key.* 'RestartSignal'/,
    );
    expect(await verify(UNIT.replace('ExecStart=graceful-bgp', 'ExecStart=graceful'))).toMatch(
      /graceful is not executable.*status 1/s,
    );
  }));

test.concurrent("the unit's commands start, reload, restart and stop a signed session without root", () =>
  Lab.run(async (lab) => {
    const link = await lab.link(await lab.namespace('us'), await lab.namespace('BIRD'));
    const [{ namespace, ipv4 }] = link;
    const password = 'correct-horse';
    const daemon = createDaemon('BIRD', link, { password, ttlSecurity: 1 });
    await daemon.start();
    await install(namespace);

    // What systemd prepares, in folders that only this machine sees.
    const owned = [`/var/lib/${setting('StateDirectory')}`, `/run/${setting('RuntimeDirectory')}`];
    for (const folder of ['/etc', '/var/lib'])
      await namespace.run('mount', '-t', 'tmpfs', '-o', 'mode=755', 'lab', folder);
    await namespace.run('install', '-d', '-o', USER, ...owned);
    const capabilities = (key: string): string =>
      `-all,${setting(key).toLowerCase().replaceAll('cap_', '+').replaceAll(' ', ',')}`;
    const exec = (key: string, ...env: string[]): string[] => [
      ...['setpriv', '--reuid', USER, '--regid', USER, '--clear-groups', '--no-new-privs'],
      ...['--bounding-set', capabilities('CapabilityBoundingSet')],
      ...['--inh-caps', capabilities('AmbientCapabilities')],
      ...['--ambient-caps', capabilities('AmbientCapabilities')],
      ...[
        'env',
        '-i',
        `PATH=${BIN}:/bin`,
        ...env,
        'OPTIONS=--metrics 9179',
        `EDGE_KEY=${password}`,
      ],
      ...['/bin/sh', '-c', `exec ${setting(key)}`],
    ];
    function configure(announce: string[]): Promise<string> {
      const peer = peerFor(daemon, {
        passive: true,
        families: ['ipv4-unicast'],
        ttlSecurity: 1,
        interface: 'eth0',
      });
      const peers = [{ ...peer, password: { env: 'EDGE_KEY' } }];
      const listen = [{ address: '0.0.0.0' }];
      const config = { localAs: OUR_AS, routerId: ipv4, listen, peers, announce };
      const file = namespace.write('/run/config.yaml', JSON.stringify(config));
      return namespace.run('install', '-D', '-m', '644', file, '/etc/graceful-bgp/config.yaml');
    }

    await configure(['203.0.113.0/26']);
    await namespace.run(...exec('ExecStartPre'));
    const first = namespace.start(exec('ExecStart'));
    /** The last of its ids is the one on its own machine. */
    const mainPid = await until(() => {
      const status = readFileSync(`/proc/${first.pids[0]}/status`, 'utf8');
      expect(status).toContain(`Uid:\t${USER}\t${USER}`);
      return `MAINPID=${/^NSpid:.*\t(\d+)$/m.exec(status)?.[1]}`;
    });
    await namespace.run(...exec('ExecStartPost', mainPid));
    await holds(daemon, ['203.0.113.0/26']);
    await first.prints(/serves metrics at http:\/\/127.0.0.1:9179/);

    const routes = ['203.0.113.64/26'];
    await configure(routes);
    await namespace.run(...exec('ExecReload'));
    await holds(daemon, routes);
    await configure(['no prefix']);
    await expect(namespace.run(...exec('ExecReload'))).rejects.toThrow(/config.yaml.*no prefix/);
    await expect(namespace.run(...exec('ExecStartPre'))).rejects.toThrow(/config.yaml.*no prefix/);
    await configure(routes);

    first.signal(setting('RestartKillSignal') as NodeJS.Signals);
    expect(await first.exited).toBe(0);
    await expect(namespace.run(...exec('ExecStartPost', mainPid))).rejects.toMatchObject({
      code: 1,
    });
    await holds(daemon, routes, 'stale');
    const second = namespace.start(exec('ExecStart'));
    await second.prints(/restarts with forwarding preserved/);
    await holds(daemon, routes);

    second.signal(setting('KillSignal') as NodeJS.Signals);
    expect(await second.exited).toBe(0);
    await holds(daemon, []);
  }));
