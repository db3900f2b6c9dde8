// The functions that runs choose from. Routing and the model are given the same ones.
import { LLGR_STALE, NO_EXPORT, NO_LLGR } from 'graceful-bgp/wire';
import { V4, V6 } from '../rig.js';
import { has, tagged } from './session-rules.js';

const hash = (text) =>
  [...text].reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) % 997, 0);

function fail() {
  throw new Error('as planned');
}

const bare = ({ communities, unknown, ...rest }) => rest;

const EITHER = {
  nothingRead: () => true,
  attributes: ({ attributes }) => !has(attributes, '1:1'),
  prefix: ({ prefix }) => hash(prefix) % 4 !== 0,
  prefixOfSome: (route) => !has(route.attributes, '1:2') || hash(route.prefix) % 2 === 0,
  peer: (_, { id }) => hash(id) % 5 !== 0,
  prefixAndPeer: ({ prefix }, { id }) => hash(prefix + id) % 3 !== 0,
  pathId: ({ pathId }) => pathId % 2 !== 0,
  session: (_, { negotiated }) => !negotiated.gracefulRestart?.restartState,
  copy: ({ attributes }) => ({ ...attributes }),
  strip: ({ attributes }) => bare(attributes),
  tag: ({ attributes }, { id }) => tagged(attributes, `2:${hash(id)}`),
  tagByPrefix: ({ attributes, prefix }) => tagged(attributes, `3:${hash(prefix) % 11}`),
  throwForSome: ({ attributes }) => (attributes.origin === 'egp' ? fail() : true),
  throwByPrefix: ({ prefix }) => (hash(prefix) % 5 === 0 ? fail() : true),
};

export const IMPORTS = {
  none: undefined,
  ...EITHER,
  prefer: ({ attributes, prefix }, { id }) => ({ ...attributes, localPref: hash(prefix + id) % 3 }),
  wellKnown: ({ attributes, prefix }) =>
    tagged(attributes, [NO_EXPORT, NO_LLGR, LLGR_STALE][hash(prefix) % 7] ?? '1:1'),
};

export const EXPORTS = {
  none: undefined,
  ...EITHER,
  source: ({ peer, leastPreferred }) => !leastPreferred && hash(`${peer}`) % 3 !== 0,
  seesMed: ({ attributes }) => ({ ...attributes, med: (attributes.med ?? 5) % 1000 }),
  medByPeer: ({ attributes, prefix }, { id }) => ({ ...attributes, med: hash(id + prefix) }),
  prepend: ({ attributes }, { internal, localAs }) =>
    internal || { ...attributes, asPath: [localAs, ...attributes.asPath] },
  nextHop: ({ family, attributes }) =>
    family !== V4 || { ...attributes, nextHop: '192.0.2.200', linkLocalNextHop: undefined },
};

export const COMPARES = {
  none: undefined,
  undecided: () => 0,
  longestPath: (a, b) => b.attributes.asPath.length - a.attributes.asPath.length,
  byPrefix: (a, b) => (hash(a.prefix + a.peer) % 3) - (hash(b.prefix + b.peer) % 3),
  throws: fail,
};

/** Over IPv4, we have an IPv6 next hop only if we are given one. */
const addressFor = ({ address }, family) =>
  family === V6 && !address.includes(':') ? '2001:db8::100' : undefined;

export const TERMS = {
  none: undefined,
  plain: (peer, family) => ({ nextHop: peer.internal ? undefined : addressFor(peer, family) }),
  clients: ({ id }) => ({ reflectorClient: hash(id) % 3 > 0, routeServerClient: hash(id) % 2 > 0 }),
  allClients: () => ({ reflectorClient: true, routeServerClient: true }),
  self: (peer, family) => ({
    nextHop: addressFor(peer, family) ?? 'self',
    reflectorClient: hash(peer.id) % 2 > 0,
  }),
  unchanged: () => ({ nextHop: 'unchanged', reflectorClient: true }),
  nextBest: () => ({ nextBest: true, allowOwnAs: 1 }),
  nextBestClients: () => ({ nextBest: true, reflectorClient: true, routeServerClient: true }),
  nextBestForSome: ({ id }) => ({ nextBest: hash(id) % 2 > 0, allowOwnAs: hash(id) % 3 }),
  throwsForSome: ({ id }) => (hash(id) % 3 === 0 ? fail() : { reflectorClient: true }),
};

export const INTERIOR_COSTS = {
  none: undefined,
  equal: () => 5,
  twoKinds: (nextHop) => hash(nextHop) % 2,
  someUnreachable: (nextHop) => [0, 10, 10, undefined][hash(nextHop) % 4],
  oneUnreachable: (nextHop) => (nextHop.endsWith('2') ? undefined : 5),
  throwsForSome: (nextHop) => (hash(nextHop) % 3 === 0 ? fail() : 5),
};

export const POLICIES = {
  import: IMPORTS,
  export: EXPORTS,
  compare: COMPARES,
  interiorCost: INTERIOR_COSTS,
  terms: TERMS,
};
