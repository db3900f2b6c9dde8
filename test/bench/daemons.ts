import type { Namespace } from '../interop/lab/namespace.js';
import { until } from '../interop/lab/until.js';
import type { Programs } from './build.js';
import { type Daemon, DEFERRAL_TIME, HOLD_TIME, LOCAL_AS, type Setup } from './daemon.js';
import { Remote, relay } from './remote.js';

const BIRD_CLIENT = { 'route server': 'rs client;', reflector: 'rr client; direct;' };

export async function startBird(namespace: Namespace, setup: Setup): Promise<Daemon> {
  const { transit } = setup;
  const rejected = transit?.rejected.join(', ');
  const policy = `import ${rejected ? `where net !~ [${rejected}]` : 'all'}; export ${transit ? 'all' : 'none'};`;
  const config = `
    log stderr { error, fatal, bug };
    router id 192.0.2.1;
    graceful restart wait ${DEFERRAL_TIME};
    protocol device {}
    template bgp peers {
      local ${setup.address} as ${LOCAL_AS};
      ${setup.multihop ? 'multihop;' : ''}
      ${transit?.role ? BIRD_CLIENT[transit.role] : ''}
      passive on;
      hold time ${HOLD_TIME};
      graceful restart on;
      ${setup.family.slice(0, 4)} { ${policy} };
    }
    ${setup.neighbours
      .map(
        ({ address, as }, n) => `protocol bgp p${n} from peers { neighbor ${address} as ${as}; }`,
      )
      .join('\n')}`;
  const file = namespace.write('/run/bird.conf', config);
  const flags = ['-f', '-c', file, '-s', '/run/bird.ctl', ...(transit?.restart ? ['-R'] : [])];
  const program = namespace.start(['bird', ...flags], relay);
  const show = (what: string): Promise<string> =>
    namespace.run('birdc', '-s', '/run/bird.ctl', `show ${what}`);
  await until(() => show('status'));
  return {
    pid: program.pids[0],
    async routes() {
      const text = await show('protocols all p0');
      const count = Number(/(\d+) imported/.exec(text)?.[1] ?? 0);
      // BIRD shows no mark on a route.
      return { count, stale: count === 0 || text.includes('graceful restart active') };
    },
    established: async () => (await show('protocols')).split('Established').length - 1,
    stop: () => program.kill(),
  };
}

export async function startOurs(
  namespace: Namespace,
  { address, neighbours, family, transit }: Setup,
  programs: Programs,
): Promise<Daemon> {
  const host = new Remote(namespace, transit ? programs.router : programs.host);
  const config = {
    localAs: LOCAL_AS,
    routerId: '192.0.2.1',
    selectionDeferralTime: DEFERRAL_TIME,
    purgeTime: DEFERRAL_TIME,
    listen: [{ address }],
    peers: neighbours.map((neighbour, n) => ({
      id: `p${n}`,
      address: neighbour.address,
      remoteAs: neighbour.as,
      passive: true,
      idleHoldTime: 0,
      holdTime: HOLD_TIME,
      families: [family],
      gracefulRestart: { mode: 'full' },
    })),
  };
  await host.ask('start', config, family, transit);
  return {
    pid: host.program.pids[0],
    routes: () => host.ask('routes', 'p0', family),
    established: () => host.ask('established'),
    async watchStalls() {
      await host.ask('watchStalls');
      return () => host.ask('longestStall');
    },
    liveMemory: transit && (() => host.ask('liveMemory')),
    stop: () => host.program.kill(),
  };
}
