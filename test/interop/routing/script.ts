// What the peers send, from a seed.
import {
  type AsPath,
  BLACKHOLE,
  GRACEFUL_SHUTDOWN,
  LLGR_STALE,
  NO_ADVERTISE,
  NO_EXPORT,
  NO_EXPORT_SUBCONFED,
  type PathAttributes,
} from 'graceful-bgp/wire';
import { Random } from '../../../src/speaker/time/random.js';
import { neighborAsOf } from './decision.js';
import { ipv4Of, ipv6Of, isInternal, type Neighbour, PREFERRED, ROUTER } from './network.js';

/** One UPDATE. Without attributes, it withdraws. */
export interface Change {
  readonly from: Neighbour;
  readonly prefixes: readonly string[];
  readonly attributes?: PathAttributes;
}

const CONTESTS = 1200;
/** Where every peer competes in each. */
const CROWDED_CONTESTS = 24;
const FAR_ASES = [64501, 64502, 64503, 64504, 65540, 65541, 4_200_000_000];
const HIGHEST = 2 ** 32 - 1;
const WELL_KNOWN = [
  NO_EXPORT,
  NO_ADVERTISE,
  NO_EXPORT_SUBCONFED,
  GRACEFUL_SHUTDOWN,
  LLGR_STALE,
  BLACKHOLE,
];
const ONLY_TO_CUSTOMER = 35;

class Dice extends Random {
  chance = (share: number): boolean => this.next() < share;
  pick = <T>(items: readonly T[]): T => items[Math.floor(this.between(0, items.length))];
  some = <T>(items: readonly T[], share: number): T[] => items.filter(() => this.chance(share));
  maybe = <T>(share: number, value: T): T | undefined => (this.chance(share) ? value : undefined);
}

/** What the steps up to MED look at. */
const drawRank = (dice: Dice) => ({
  localPref: dice.pick([100, 100, PREFERRED.localPref, 50, HIGHEST]),
  length: dice.pick([0, 1, 2, 2, 3, 3, 4]),
  origin: dice.pick(['igp', 'egp', 'incomplete'] as const),
  med: dice.pick([undefined, 0, 10, 20, HIGHEST]),
});
type Rank = ReturnType<typeof drawRank>;

/** Some prefixes, and the peers that compete for them. */
interface Contest {
  readonly prefixes: readonly string[];
  readonly rivals: readonly Neighbour[];
  /** The part of the rank in which they all tie, so that later steps decide. */
  readonly shared: Partial<Rank>;
}

function drawContest(dice: Dice, n: number, senders: readonly Neighbour[]): Contest {
  const prefixes = [24, 25, 27]
    .slice(0, dice.pick([1, 1, 2, 3]))
    .map((length) =>
      n % 2
        ? `2001:db8:${(0x1000 + n).toString(16)}::/${2 * length}`
        : `10.${n >> 8}.${n & 0xff}.0/${length}`,
    );
  const shared = Object.fromEntries(
    Object.entries(drawRank(dice)).slice(0, dice.pick([0, 1, 2, 3, 3, 4, 4])),
  );
  const internal = senders.filter(isInternal);
  const field = internal.length > 0 && dice.chance(0.4) ? internal : senders;
  return { prefixes, rivals: dice.some(field, dice.pick([0.3, 0.6])), shared };
}

function drawPath(dice: Dice, from: Neighbour, length: number): AsPath {
  const far = (): number => (dice.chance(0.02) ? ROUTER.as : dice.pick(FAR_ASES));
  const first = isInternal(from) ? dice.pick([64497, 65536]) : from.as;
  return Array.from({ length: Math.max(length, isInternal(from) ? 0 : 1) }, (_, n) => {
    const as = n === 0 ? first : far();
    return dice.chance(n === 0 ? 0.1 : 0.2)
      ? { type: 'set', members: [...new Set([as, far(), far()])] }
      : as;
  });
}

function drawNextHop(dice: Dice, from: Neighbour, { prefixes, rivals }: Contest) {
  // Now and then a third party's: a router with no session, or another peer.
  const host = dice.chance(0.9) ? from.host : dice.pick([250, dice.pick(rivals).host]);
  if (!prefixes[0].includes(':')) return { nextHop: ipv4Of(host) };
  return {
    nextHop: ipv6Of(host),
    linkLocalNextHop: dice.maybe(isInternal(from) ? 0 : 0.3, `fe80::${host}`),
  };
}

/** An external peer has no business sending these, and they must then count for nothing. */
function drawInternal(dice: Dice, from: Neighbour, localPref: number) {
  const isReflected = dice.chance(0.6);
  // From a peer that is no client, BIRD takes our own cluster: that is tested apart.
  const cluster = (): string =>
    from.client && dice.chance(0.05)
      ? ROUTER.clusterId
      : dice.pick(['10.9.0.1', '10.9.0.2', ROUTER.id]);
  const originatorId = dice.chance(0.03)
    ? ROUTER.id
    : dice.pick(['10.0.0.5', '10.0.0.5', '203.0.113.250']);
  const clusterList = Array.from({ length: dice.pick([1, 2, 3]) }, cluster);
  return { localPref, ...(isReflected && { originatorId, clusterList }) };
}

function drawAttributes(dice: Dice, from: Neighbour, contest: Contest): PathAttributes {
  const { localPref, length, origin, med } = { ...drawRank(dice), ...contest.shared };
  const communities = [
    ...dice.some(['64511:7', '64497:1'], 0.3),
    ...dice.some(WELL_KNOWN, 0.025),
    ...(localPref === PREFERRED.localPref ? [PREFERRED.community] : []),
  ];
  return {
    origin,
    asPath: drawPath(dice, from, length),
    ...drawNextHop(dice, from, contest),
    med,
    ...((isInternal(from) || dice.chance(0.1)) && drawInternal(dice, from, localPref)),
    atomicAggregate: dice.maybe(0.1, true),
    aggregator: dice.maybe(0.15, { as: dice.pick(FAR_ASES), address: '192.0.2.99' }),
    communities,
    // A route target, and an opaque one that is not transitive.
    extendedCommunities: dice.some(['4300000000000001', '0002fbf000000007'], 0.15),
    largeCommunities: dice.some(['65540:2:1', '64497:1:2'], 0.15),
    partial: dice.some([7, 8, 16, 32], 0.1),
    unknown: dice.some(
      [
        { code: ONLY_TO_CUSTOMER, flags: 0xc0, value: [0, 0, 0xfb, 0xf5] },
        { code: 240, flags: 0xc0, value: [1, 2, 3] },
        { code: 241, flags: 0xe0, value: [] },
        { code: 242, flags: 0x80, value: [4] },
      ],
      0.1,
    ),
  };
}

/** Where a route is replaced by one from another AS, BIRD needs it withdrawn first: that is tested apart. */
function withdrawingFirst(rounds: Change[][]): Change[][] {
  const lastAs = new Map<string, number | undefined>();
  return rounds.map((changes) =>
    changes.flatMap((change) => {
      const { from, prefixes, attributes } = change;
      const as = attributes && neighborAsOf(attributes);
      const moved = prefixes.filter((prefix) => (lastAs.get(from.name + prefix) ?? as) !== as);
      for (const prefix of prefixes) lastAs.set(from.name + prefix, as);
      return attributes && moved.length > 0 ? [{ from, prefixes: moved }, change] : change;
    }),
  );
}

/** Among hundreds of routes, every AS would have one with a MED of 0. */
const withMedOfItsAs = (attributes: PathAttributes): PathAttributes => ({
  ...attributes,
  med: ((attributes.med ?? 0) % 100) + (neighborAsOf(attributes) % 5),
});

/** Three rounds: the tables, and then twice some withdrawals, replacements and returns. */
export function script(
  neighbours: readonly Neighbour[],
  seed: number,
  isCrowded = false,
): Change[][] {
  const dice = new Dice(seed);
  const senders = neighbours.filter(({ listens }) => !listens);
  const contests = Array.from({ length: isCrowded ? CROWDED_CONTESTS : CONTESTS }, (_, n) => ({
    ...drawContest(dice, n, senders),
    ...(isCrowded && { rivals: senders }),
  }));
  const adjusted = isCrowded ? withMedOfItsAs : (attributes: PathAttributes) => attributes;
  const round = (share: number, withdrawn: number): Change[] =>
    contests.flatMap((contest) =>
      dice.some(contest.rivals, share).map((from) => ({
        from,
        prefixes: contest.prefixes.slice(share < 1 && dice.chance(0.5) ? -1 : 0),
        attributes: dice.maybe(1 - withdrawn, adjusted(drawAttributes(dice, from, contest))),
      })),
    );
  return withdrawingFirst([round(1, 0), round(0.4, 0.5), round(0.3, 0.3)]);
}
