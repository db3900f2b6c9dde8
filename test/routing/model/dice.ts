// Seeded choices of peers, prefixes and attributes.
import {
  GRACEFUL_SHUTDOWN,
  LLGR_STALE,
  NO_ADVERTISE,
  NO_EXPORT,
  NO_EXPORT_SUBCONFED,
  NO_LLGR,
} from 'graceful-bgp/wire';
import { LOCAL_AS, ROUTER_ID, V4, V6, VPN } from '../rig.js';
import { TOO_MANY_COMMUNITIES, vpnHop } from './session-rules.js';

export const CLUSTER_ID = '10.9.9.9';
const OTHER_AS = 4_200_000_001;
const COMMUNITIES = [
  ...['1:1', '1:2', '1:1', '1:2', '1:3', NO_EXPORT, NO_ADVERTISE, NO_EXPORT_SUBCONFED],
  ...[LLGR_STALE, NO_LLGR, GRACEFUL_SHUTDOWN],
];
const MANY = Array.from({ length: TOO_MANY_COMMUNITIES + 1 }, (_, index) => `9:${index}`);
const RAW = [
  { code: 35, flags: 0xc0, value: [0, 0, 0xfb, 0xf0] },
  { code: 30, flags: 0xc0, value: [1] },
  { code: 200, flags: 0xe0, value: Array(300).fill(7) },
  { code: 201, flags: 0x80, value: [] },
];

function prefixAt(family, n) {
  if (family === V6) return `2001:db8:${(n + 1).toString(16)}::/${48 + (n % 17)}`;
  const network = `10.${n >> 8}.${n & 255}.0`;
  return family === VPN ? `64496:1:${network}/24` : `${network}/${24 + (n % 9)}`;
}

export class Dice {
  #state;

  constructor(seed) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1);
  }

  below(limit) {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) | 0;
    const mixed = Math.imul(this.#state ^ (this.#state >>> 15), 0x85ebca6b);
    return Math.floor(((mixed >>> 0) / 2 ** 32) * limit);
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** `[key, value]` once in `count` times, for spreading. */
  #seldom(count, key, ...values) {
    return this.oneIn(count) && { [key]: this.pick(values) };
  }

  peer(families) {
    const internal = this.oneIn(3);
    const fourOctetAs = !this.oneIn(5);
    const roles = ['provider', 'customer', 'peer', 'rs', 'rs-client'];
    return {
      internal,
      fourOctetAs,
      families: families.filter((_, index) => index === 0 || !this.oneIn(4)),
      overIpv6: this.oneIn(4),
      extendedNextHop: this.oneIn(2),
      extendedMessages: this.oneIn(2),
      enhancedRefresh: this.oneIn(2),
      longLived: this.oneIn(3) ? undefined : true,
      gracefulRestart: { replaceOn: this.pick(['connect', 'open']) },
      ...this.#seldom(3, 'addPath', 'send', 'receive', 'both'),
      ...(!internal && {
        ...this.#seldom(3, 'as', 64496, fourOctetAs ? 4_200_000_000 : 64497),
        ...this.#seldom(4, 'role', ...roles),
        ...this.#seldom(8, 'localAs', 65002),
        ...this.#seldom(6, 'routerId', '200.0.0.1'),
      }),
    };
  }

  /** A run of the `size` prefixes that there are in a family. */
  prefixes(family, size) {
    const count = 1 + this.below(this.oneIn(3) ? size : Math.min(size, 4));
    const first = this.below(size);
    return Array.from({ length: count }, (_, index) => prefixAt(family, (first + index) % size));
  }

  /** What a peer announces. */
  attributes(remote, family) {
    const tails = [[], [], [64510], [OTHER_AS], [64510, { type: 'set', members: [1, OTHER_AS] }]];
    const odd = [
      [LOCAL_AS],
      [LOCAL_AS, 65002, LOCAL_AS],
      [65002],
      [{ type: 'set', members: [7, LOCAL_AS] }],
    ];
    const tail = this.pick(this.oneIn(12) ? odd : tails);
    const inside = this.oneIn(8) ? [{ type: 'confed-sequence', members: [65100] }] : [];
    const long = this.oneIn(30) ? Array(254).fill(64511) : [];
    const isHuge = remote.extendedMessages && this.oneIn(40);
    return {
      ...this.#common(),
      ...this.#nextHop(remote, family),
      asPath: [...(remote.internal ? inside : [remote.as]), ...long, ...tail],
      ...this.#seldom(5, 'custom', ...RAW.map((one) => [one]), RAW),
      ...(isHuge && { communities: MANY }),
      ...(remote.internal && {
        ...this.#seldom(3, 'localPref', 0, 200, 2 ** 32 - 1),
        ...this.#seldom(3, 'originatorId', '10.0.0.1', '10.0.0.1', '222.0.0.1', ROUTER_ID),
        ...this.#seldom(3, 'clusterList', ['1.1.1.1'], ['1.1.1.1', CLUSTER_ID], [ROUTER_ID]),
      }),
    };
  }

  ownAttributes(family) {
    const given = {
      [V4]: { nextHop: '192.0.2.2' },
      [V6]: { nextHop: '2001:db8::2', linkLocalNextHop: 'fe80::2' },
      [VPN]: { rawNextHop: vpnHop('192.0.2.2') },
    };
    return {
      ...this.#common(),
      asPath: this.pick([[], [], [LOCAL_AS]]),
      ...this.#seldom(4, 'localPref', 50),
      ...this.#seldom(8, 'unknown', [RAW[0]]),
      ...(this.oneIn(3) && given[family]),
    };
  }

  #common() {
    const extended = ['0002fbf000000001', '4300000000000001'];
    return {
      origin: this.oneIn(5) ? this.pick(['egp', 'incomplete']) : 'igp',
      ...this.#seldom(2, 'med', 0, 10, 20, 2 ** 32 - 1),
      ...this.#seldom(2, 'communities', [this.pick(COMMUNITIES)]),
      ...this.#seldom(5, 'extendedCommunities', extended, [this.pick(extended)]),
      ...this.#seldom(8, 'largeCommunities', ['1:2:3']),
      ...this.#seldom(8, 'atomicAggregate', true),
      ...this.#seldom(8, 'aggregator', { as: this.pick([64510, OTHER_AS]), address: '10.1.1.1' }),
    };
  }

  /** Its own address or another peer's, and at times an IPv6 one for IPv4. */
  #nextHop({ n: own }, family) {
    const n = this.oneIn(5) ? 1 + this.below(4) : own;
    if (family === VPN || (family === V4 && !this.oneIn(6))) return { nextHop: `192.0.2.${n}` };
    const linkLocalNextHop = `fe80::${n}`;
    if (this.oneIn(10)) return { nextHop: linkLocalNextHop, linkLocalNextHop };
    return { nextHop: `2001:db8::${n}`, ...(this.oneIn(2) && { linkLocalNextHop }) };
  }
}
