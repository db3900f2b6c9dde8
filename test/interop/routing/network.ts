// The router under test and its peers. BIRD's copy of the network and ours have the same addresses.

export const ROUTER = {
  as: 64496,
  id: '203.0.113.100',
  clusterId: '203.0.113.101',
  ipv4: '198.51.100.1',
  ipv6: '2001:db8:1::1',
  linkLocal: 'fe80::1',
};

export const FAMILIES = ['ipv4-unicast', 'ipv6-unicast'] as const;

/** The import policy: an external peer's route with this community gets this LOCAL_PREF. */
export const PREFERRED = { community: '64496:200', localPref: 200 };

/** What a router does besides. BIRD calls them `merge paths` and `secondary`. */
export type Feature = 'multipath' | 'nextBest';

/** With `nextBest`, the export policy: a route with this community goes to no peer of this AS. */
export const DENIED = { community: '64511:7', as: 64497 };

export interface Neighbour {
  readonly name: string;
  readonly as: number;
  readonly id: string;
  /** The last part of its addresses. */
  readonly host: number;
  readonly client?: boolean;
  /** It announces no routes. */
  readonly listens?: boolean;
  readonly twoOctetAs?: boolean;
  /** It comes up in the last round. */
  readonly late?: boolean;
  /** It ends its session in the last round. */
  readonly leaves?: boolean;
}

export const isInternal = ({ as }: Neighbour): boolean => as === ROUTER.as;
export const ipv4Of = (host: number): string => `198.51.100.${host}`;
export const ipv6Of = (host: number): string => `2001:db8:1::${host.toString(16)}`;

// Identifiers and addresses sort differently from each other, from the names, and as text.
// Two sessions with one identifier are two links to one router.
const EXTERNAL: Neighbour[] = [
  { name: 'a1', as: 64497, id: '203.0.113.20', host: 130 },
  { name: 'a2', as: 64497, id: '203.0.113.20', host: 20 },
  { name: 'a3', as: 64497, id: '10.0.0.9', host: 140 },
  { name: 'b1', as: 65536, id: '203.0.113.3', host: 150, leaves: true },
  { name: 'old', as: 64499, id: '203.0.113.40', host: 40, listens: true, twoOctetAs: true },
];

export const TRANSIT: Neighbour[] = [
  ...EXTERNAL,
  { name: 'b2', as: 65536, id: '203.0.113.200', host: 9 },
  { name: 'c1', as: 64498, id: '192.0.2.77', host: 10 },
  { name: 'late', as: 64500, id: '203.0.113.41', host: 41, listens: true, late: true },
];

export const REFLECTOR: Neighbour[] = [
  ...EXTERNAL,
  { name: 'client1', as: ROUTER.as, id: '203.0.113.10', host: 100, client: true },
  { name: 'client2', as: ROUTER.as, id: '10.0.0.1', host: 110, client: true },
  { name: 'client3', as: ROUTER.as, id: '192.0.2.77', host: 9, client: true, leaves: true },
  { name: 'mesh1', as: ROUTER.as, id: '203.0.113.9', host: 200 },
  { name: 'mesh2', as: ROUTER.as, id: '10.0.0.200', host: 10 },
  {
    name: 'late',
    as: ROUTER.as,
    id: '203.0.113.41',
    host: 41,
    client: true,
    listens: true,
    late: true,
  },
];

/** Enough for a prefix to have hundreds of paths. A third are internal, and the rest share eight ASes. */
export const CROWD: Neighbour[] = Array.from({ length: 220 }, (_, n) => ({
  name: `n${n}`,
  as: n % 3 === 0 ? ROUTER.as : 64497 + (n % 8),
  id: `10.1.0.${1 + ((n * 37) % 200)}`,
  host: 2 + n,
  client: n % 3 === 0,
}));
