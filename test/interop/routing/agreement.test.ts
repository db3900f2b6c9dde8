// The same peers send the same UPDATEs to BIRD and to us. After each round, the best routes and all
// that each peer holds must be the same, but for departures.ts.
import type { PathAttributes } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { isIpv6 } from '../daemons/daemon.js';
import { Lab } from '../lab/lab.js';
import { until } from '../lab/until.js';
import {
  INTERNAL_MISTAKES,
  MISTAKES,
  type Mistake,
  neighborAsOf,
  type Offer,
  winnerOf,
} from './decision.js';
import { DEPARTURES, type Difference } from './departures.js';
import {
  CROWD,
  type Feature,
  ipv4Of,
  ipv6Of,
  isInternal,
  type Neighbour,
  REFLECTOR,
  ROUTER,
  TRANSIT,
} from './network.js';
import { writeUpdate } from './octets.js';
import { type Router, startBird, startOurs } from './routers.js';
import { type Change, script } from './script.js';

const SEED = 1;
/** How many differences a failure lists. */
const SHOWN = 20;

type Table = Record<string, Record<string, string>>;

/** By prefix, what the peers have announced and not withdrawn. */
function offersAfter(changes: readonly Change[]): Map<string, Offer[]> {
  const offers = new Map<string, Offer[]>();
  for (const { from, prefixes, attributes } of changes) {
    for (const prefix of prefixes) {
      const others = offers.get(prefix)?.filter((offer) => offer.from !== from) ?? [];
      offers.set(prefix, attributes ? [...others, { ...attributes, from }] : others);
    }
  }
  return offers;
}

function differences(our: Table, its: Table): Difference[] {
  const keysOf = (a?: object, b?: object): string[] => Object.keys({ ...a, ...b });
  return keysOf(our, its).flatMap((route) =>
    keysOf(our[route], its[route])
      .map((attribute) => ({
        route,
        attribute,
        ours: our[route]?.[attribute],
        birds: its[route]?.[attribute],
      }))
      .filter(({ ours, birds }) => ours !== birds),
  );
}

/** One route of each family that every other peer must be sent. They end its part of a round. */
function markers(from: Neighbour, n: number): Change[] {
  const attributes = { origin: 'igp', asPath: [from.as] } as const;
  return [
    {
      from,
      prefixes: [`10.255.${n}.${from.host}/32`],
      attributes: { ...attributes, nextHop: ipv4Of(from.host) },
    },
    {
      from,
      prefixes: [`2001:db8:ffff:${n + 1}::${from.host}/128`],
      attributes: { ...attributes, nextHop: ipv6Of(from.host) },
    },
  ];
}

async function play({ peers }: Router, changes: readonly Change[], ends: readonly Change[]) {
  const updates = [...changes, ...ends].map(({ from, prefixes, attributes }) => [
    from.name,
    writeUpdate(prefixes, attributes).toString('hex'),
  ]);
  await peers.ask('send', updates);
  for (const { from, prefixes } of ends) {
    await until(async () => expect(await peers.ask('lacking', prefixes)).toEqual([from.name]));
  }
}

async function expectSameBest(ours: Router, bird: Router, offers: Map<string, Offer[]>) {
  const [our, its] = await Promise.all([ours.best(), bird.best()]);
  expect(differences(our, its).slice(0, SHOWN)).toEqual([]);
  for (const [prefix, rivals] of offers)
    expect(our[prefix]?.peer, prefix).toBe(winnerOf(rivals)?.from.name);
}

async function expectSameSent(ours: Router, bird: Router, neighbours: readonly Neighbour[]) {
  const [our, its] = await Promise.all([ours, bird].map(({ peers }) => peers.ask<Table>('held')));
  let left = differences(our, its);
  for (const { name, towards, explains } of DEPARTURES) {
    const peers = neighbours.filter(towards);
    const others = left.filter(
      (each) => !(explains(each) && peers.some((peer) => each.route.endsWith(` at ${peer.name}`))),
    );
    expect(others.length < left.length, name).toBe(peers.length > 0);
    left = others;
  }
  expect(left.slice(0, SHOWN)).toEqual([]);
}

/**
 * BIRD compares a route's MED with that of the best alone. So it merges a route that another from
 * its own AS has put out of the running (RFC 4271 section 9.1.2.2 (c)), and we do not.
 */
async function expectSameSets(ours: Router, bird: Router, offers: Map<string, Offer[]>) {
  const [our, its] = await Promise.all([ours.forwarding(), bird.forwarding()]);
  const unexplained = Object.keys({ ...our, ...its }).flatMap((prefix) => {
    const rivals = offers.get(prefix) ?? [];
    const isBeaten = (offer: Offer): boolean =>
      neighborAsOf(offer) !== neighborAsOf(winnerOf(rivals)) &&
      rivals.some(
        (other) =>
          neighborAsOf(other) === neighborAsOf(offer) && (other.med ?? 0) < (offer.med ?? 0),
      );
    const kept = its[prefix]
      ?.split(' ')
      .filter(
        (hop) =>
          our[prefix]?.split(' ').includes(hop) ||
          !rivals.some((offer) => offer.nextHop === hop && isBeaten(offer)),
      );
    return kept?.join(' ') === our[prefix] ? [] : [[prefix, our[prefix], its[prefix]]];
  });
  expect(unexplained.slice(0, SHOWN)).toEqual([]);
  const agreed = Object.keys(our).filter(
    (prefix) => our[prefix].includes(' ') && our[prefix] === its[prefix],
  );
  expect(agreed.length).toBeGreaterThan(100);
}

/** BIRD's `secondary` needs a sorted table, in which MED depends on the order of arrival. */
const withoutMed = ({ attributes, ...change }: Change): Change => ({
  ...change,
  attributes: attributes && { ...attributes, med: undefined },
});

/** In each family, each mistake would have given some prefix another best route. */
function expectReached(mistakes: readonly Mistake[], offers: Map<string, Offer[]>): void {
  for (const mistake of mistakes) {
    const changed = [...offers].filter(
      ([, rivals]) => winnerOf(rivals, mistake) !== winnerOf(rivals),
    );
    expect(new Set(changed.map(([prefix]) => isIpv6(prefix))).size, mistake).toBe(2);
  }
}

test.concurrent.each<[string, Neighbour[], readonly Mistake[], Feature?]>([
  ['an eBGP transit', TRANSIT, MISTAKES, undefined],
  ['a transit with nextBest', TRANSIT, [], 'nextBest'],
  ['a route reflector with multipath', REFLECTOR, [...MISTAKES, ...INTERNAL_MISTAKES], 'multipath'],
])('as %s, we select and send what BIRD does', (_, neighbours, mistakes, feature) =>
  Lab.run(async (lab) => {
    const [ours, bird] = await Promise.all([
      startOurs(lab, neighbours, feature),
      startBird(lab, neighbours, feature),
    ]);
    const tell = (request: string, argument: unknown) =>
      Promise.all([ours, bird].map(({ peers }) => peers.ask(request, argument)));
    await tell(
      'connect',
      neighbours.filter(({ late }) => !late),
    );
    const rounds = script(neighbours, SEED).map((changes) =>
      feature === 'nextBest' ? changes.map(withoutMed) : changes,
    );
    for (const [n, changes] of rounds.entries()) {
      const isLast = n === rounds.length - 1;
      const gone = neighbours.filter(({ leaves }) => leaves && isLast);
      if (isLast) {
        await tell(
          'cease',
          gone.map(({ name }) => name),
        );
        await tell(
          'connect',
          neighbours.filter(({ late }) => late),
        );
      }
      const ends = neighbours
        .filter((each) => !each.listens && !isInternal(each) && !gone.includes(each))
        .flatMap((from) => markers(from, n));
      await Promise.all([ours, bird].map((router) => play(router, changes, ends)));
      const offers = offersAfter(
        rounds
          .slice(0, n + 1)
          .flat()
          .filter(({ from }) => !gone.includes(from)),
      );
      if (n === 0) expectReached(mistakes, offers);
      await until(() => expectSameBest(ours, bird, offers));
      await until(() => expectSameSent(ours, bird, neighbours));
      if (feature === 'multipath') await until(() => expectSameSets(ours, bird, offers));
    }
  }),
);

test('where each prefix has hundreds of paths, we select what BIRD does', () =>
  Lab.run(async (lab) => {
    const [ours, bird] = await Promise.all([startOurs(lab, CROWD), startBird(lab, CROWD)]);
    // BIRD's queue of connections holds eight.
    for (let at = 0; at < CROWD.length; at += 8) {
      const some = CROWD.slice(at, at + 8);
      await Promise.all([ours, bird].map(({ peers }) => peers.ask('connect', some)));
    }
    const sent: Change[] = [];
    const playRound = async (changes: readonly Change[]) => {
      await Promise.all([ours, bird].map((router) => play(router, changes, [])));
      sent.push(...changes);
      const offers = offersAfter(sent);
      await until(() => expectSameBest(ours, bird, offers));
      return offers;
    };
    const [tables, ...later] = script(CROWD, SEED, true);
    let offers = await playRound(tables);
    expectReached(['MED is ignored', 'MED is compared across ASes'], offers);
    for (const changes of later) offers = await playRound(changes);
    for (let round = 0; round < 8; round++) {
      const best = [...offers].map(([prefix, rivals]) => ({
        from: winnerOf(rivals).from,
        prefixes: [prefix],
      }));
      offers = await playRound(best);
    }
  }));

test.concurrent('where BIRD selects against the RFCs, we do not', () =>
  Lab.run(async (lab) => {
    const neighbours = REFLECTOR.filter(({ name }) => name.startsWith('mesh'));
    const [mesh1, mesh2] = neighbours;
    const route = (
      from: Neighbour,
      prefix: string,
      more: Partial<PathAttributes> = {},
    ): Change => ({
      from,
      prefixes: [prefix],
      attributes: {
        origin: 'igp',
        asPath: [64497],
        nextHop: ipv4Of(from.host),
        localPref: 100,
        ...more,
      },
    });
    const [looped, replaced] = ['10.0.0.0/24', '10.0.1.0/24'];
    const [ours, birds] = await Promise.all(
      [startOurs, startBird].map(async (start) => {
        const router = await start(lab, neighbours);
        await router.peers.ask('connect', neighbours);
        const sendInTurn = async (...changes: Change[]) => {
          const last = changes[changes.length - 1];
          await play(router, changes, []);
          await until(async () => expect(await router.best()).toHaveProperty([last.prefixes[0]]));
        };
        await sendInTurn(route(mesh2, replaced));
        await sendInTurn(
          route(mesh1, looped, { originatorId: '10.0.0.5', clusterList: [ROUTER.clusterId] }),
          route(mesh1, replaced, { asPath: [64498], localPref: 200 }),
          route(mesh1, replaced, { asPath: [64499], localPref: 50 }),
          route(mesh1, '10.0.2.0/24'),
        );
        const best = await router.best();
        return { looped: best[looped]?.peer, replaced: best[replaced]?.peer };
      }),
    );
    expect(ours).toEqual({ looped: undefined, replaced: 'mesh2' });
    expect(birds).toEqual({
      // RFC 4456 section 8. BIRD looks for its cluster id only in the routes of clients.
      looped: 'mesh1',
      // RFC 4271 section 9.1.2. With deterministic med, a route from another AS that replaces the
      // best stays the best, however bad it is.
      replaced: 'mesh1',
    });
  }));
