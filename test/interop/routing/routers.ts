// BIRD or our host, each in a network of its own with the scripted peers.
import type { Path } from 'graceful-bgp/routing';
import type { PathAttributes } from 'graceful-bgp/wire';
import { expect } from 'vitest';
import { Remote } from '../../bench/remote.js';
import { when } from '../daemons/daemon.js';
import { createDaemon } from '../daemons/index.js';
import { nodeCommand } from '../lab/bundle.js';
import { kernelRoutes } from '../lab/kernel.js';
import type { Lab, Port } from '../lab/lab.js';
import { until } from '../lab/until.js';
import {
  DENIED,
  type Feature,
  ipv4Of,
  isInternal,
  type Neighbour,
  PREFERRED,
  ROUTER,
} from './network.js';

/** By prefix: the `peer` that the route is from, and its attributes under BIRD's names and in its words. */
export type Best = Record<string, Record<string, string>>;

export interface Router {
  /** programs/peers.ts. */
  readonly peers: Remote;
  best(): Promise<Best>;
  /** With `multipath`: by prefix, the next hops. */
  forwarding(): Promise<Record<string, string>>;
}

const run = ({ namespace }: Port, name: string, ...args: string[]): Remote =>
  new Remote(namespace, [
    ...nodeCommand(namespace, `test/interop/routing/programs/${name}.ts`),
    ...args,
  ]);

async function network(lab: Lab, name: string, neighbours: readonly Neighbour[]) {
  const [near, far] = await lab.link(
    await lab.namespace(name),
    await lab.namespace(`peers of ${name}`),
  );
  const own = [`${ROUTER.ipv4}/24`, `${ROUTER.ipv6}/64`, `${ROUTER.linkLocal}/64`];
  await near.namespace.ip(
    `address flush dev ${near.device}`,
    ...own.map((address) => `address add ${address} dev ${near.device}`),
  );
  await far.namespace.ip(
    ...neighbours.map(({ host }) => `address add ${ipv4Of(host)}/24 dev ${far.device}`),
  );
  return { near, far, peers: run(far, 'peers') };
}

function birdSession(neighbour: Neighbour, nextBest: boolean): string {
  const { name, as, host, client } = neighbour;
  const policy = isInternal(neighbour)
    ? 'import all;'
    : 'import filter from_outside; next hop self;';
  const denial = `&& !((${DENIED.community.replace(':', ',')}) ~ bgp_community)`;
  const channel = `${policy} ${when(nextBest, 'secondary;')}
    export where source = RTS_BGP ${when(nextBest && as === DENIED.as, denial)};`;
  return `
    protocol bgp ${name} {
      local ${ROUTER.ipv4} as ${ROUTER.as};
      neighbor ${ipv4Of(host)} as ${as};
      passive on;
      ${when(!nextBest, 'deterministic med on;')}
      rr cluster id ${ROUTER.clusterId};
      ${when(client, 'rr client;')}
      ipv4 { ${channel} };
      ipv6 { ${channel} next hop address ${ROUTER.ipv6}; };
    }`;
}

const BIRD_FEATURES: Record<Feature, (afi: number) => string> = {
  multipath: (afi) =>
    `protocol kernel { scan time 1; merge paths on; ipv${afi} { export where source = RTS_BGP; }; }`,
  nextBest: (afi) => `ipv${afi} table master${afi} sorted;`,
};

// BIRD leaves RFC 8326 to a filter. The direct routes resolve the next hops of internal peers, all at one cost.
const birdConfig = (neighbours: readonly Neighbour[], feature?: Feature): string => `
  log stderr { error, fatal, bug };
  router id ${ROUTER.id};
  ${feature ? [4, 6].map(BIRD_FEATURES[feature]).join(' ') : ''}
  protocol device {}
  protocol direct { ipv4; ipv6; }
  filter from_outside {
    if (${PREFERRED.community.replace(':', ',')}) ~ bgp_community then bgp_local_pref = ${PREFERRED.localPref};
    if (65535,0) ~ bgp_community then bgp_local_pref = 0;
    accept;
  }
  ${neighbours.map((each) => birdSession(each, feature === 'nextBest')).join('')}`;

function readBest(text: string): Best {
  const best: Best = {};
  for (const [, prefix, peer, body] of text.matchAll(/^(\S+\/\d+) .*?\[(\w+) .*((?:\n\s.*)*)/gm)) {
    // An attribute that it does not know is shown by its code, with [t] if it is transitive.
    const lines = [...body.matchAll(/BGP\.(\w{3,}|\w\w(?= \[t\]))(?: \[t\])?:(.*)/g)];
    best[prefix] = {
      peer,
      local_pref: '100',
      ...Object.fromEntries(lines.map(([, name, value]) => [name, value.trim()])),
    };
  }
  return best;
}

export async function startBird(
  lab: Lab,
  neighbours: readonly Neighbour[],
  feature?: Feature,
): Promise<Router> {
  const { near, far, peers } = await network(lab, 'BIRD', neighbours);
  const bird = createDaemon('BIRD', [far, near], { file: birdConfig(neighbours, feature) });
  await bird.start();
  await until(async () =>
    expect((await bird.cli('show protocols')).match(/Passive/g)).toHaveLength(neighbours.length),
  );
  return {
    peers,
    forwarding: () => kernelRoutes(near.namespace, 'bird'),
    best: async () => readBest(await bird.cli('show route where source = RTS_BGP primary all')),
  };
}

function extendedCommunityText(hex: string): string {
  const part = (start: number, end: number): number => Number.parseInt(hex.slice(start, end), 16);
  if (hex.startsWith('0002')) return `(rt, ${part(4, 8)}, ${part(8, 16)})`;
  return `(generic, 0x${part(0, 8).toString(16)}, 0x${part(8, 16).toString(16)})`;
}

function inBirdsWords(attributes: PathAttributes): Record<string, string> {
  const { aggregator, unknown = [] } = attributes;
  const raw = unknown
    .filter(({ flags }) => flags & 0x40)
    .map(({ code, value }) => {
      const octets = Buffer.from(value);
      return code === 35
        ? ['otc', octets.readUint32BE()]
        : [code.toString(16), octets.toString('hex').replace(/..(?!$)/g, '$& ')];
    });
  const words = {
    origin: { igp: 'IGP', egp: 'EGP', incomplete: 'Incomplete' }[attributes.origin],
    as_path: attributes.asPath
      .map((each) => (typeof each === 'number' ? each : `{${each.members.join(' ')}}`))
      .join(' '),
    next_hop: [attributes.nextHop, attributes.linkLocalNextHop].join(' ').trim(),
    med: attributes.med,
    local_pref: attributes.localPref ?? 100,
    atomic_aggr: attributes.atomicAggregate ? '' : undefined,
    aggregator: aggregator && `${aggregator.address} AS${aggregator.as}`,
    community: attributes.communities?.map((each) => `(${each.replace(':', ',')})`).join(' '),
    originator_id: attributes.originatorId,
    cluster_list: attributes.clusterList?.join(' '),
    ext_community: attributes.extendedCommunities?.map(extendedCommunityText).join(' '),
    large_community: attributes.largeCommunities
      ?.map((each) => `(${each.replaceAll(':', ', ')})`)
      .join(' '),
  };
  const present = [...Object.entries(words), ...raw].filter(([, value]) => value !== undefined);
  return Object.fromEntries(present.map(([name, value]) => [name, `${value}`]));
}

export async function startOurs(
  lab: Lab,
  neighbours: readonly Neighbour[],
  feature?: Feature,
): Promise<Router> {
  const { near, peers } = await network(lab, 'us', neighbours);
  const router = run(near, 'router', feature ?? '');
  await router.ask('start', neighbours);
  return {
    peers,
    forwarding: () => router.ask('forwarding'),
    async best() {
      expect(await router.ask('failures')).toEqual([]);
      const routes = await router.ask<Path[]>('best');
      return Object.fromEntries(
        routes.map(({ prefix, peer, attributes }) => [
          prefix,
          { peer: `${peer}`, ...inBirdsWords(attributes) },
        ]),
      );
    },
  };
}
