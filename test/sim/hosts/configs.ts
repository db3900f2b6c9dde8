// The hub's configs, and what the manual says that they mean.
export const HUB = { localAs: 65001, routerId: '203.0.113.1' };

/** Each holds the one before it. */
const RANGES = ['192.0.2.0/30', '192.0.2.0/28', '192.0.2.0/24'];
/** The guests' addresses, each with the first range that holds it. No range holds the last. */
const FIRST_RANGE = {
  '192.0.2.1': 0,
  '192.0.2.2': 0,
  '192.0.2.9': 1,
  '192.0.2.65': 2,
  '192.0.2.3': 0,
  '198.51.100.1': RANGES.length,
};
export const ADDRESSES = Object.keys(FIRST_RANGE);

/** A sketch has a part for each address and each range, so that a change can replace some of them. */
export function configOf({ peers, ranges, listen, lingerTime }) {
  const named = ADDRESSES.flatMap((address, n) => {
    if (!peers[n]) return [];
    const { name, passive, session } = peers[n];
    const id = { own: `p${n}`, neighbour: `p${n ^ 1}`, address }[name];
    return [[id, { ...session, id, address, passive }]];
  });
  return {
    ...HUB,
    selectionDeferralTime: 6,
    listen,
    lingerTime,
    peers: [...new Map(named).values()],
    dynamicPeers: RANGES.flatMap((range, n) => (ranges[n] ? [{ range, ...ranges[n] }] : [])),
  };
}

/** `sketch`, with the parts that `change` has. In its lists, undefined keeps a part and null drops it. */
export function changed(sketch, change) {
  const merge = (key) =>
    sketch[key].map((part, n) => (change[key]?.[n] === undefined ? part : change[key][n]));
  return {
    peers: merge('peers'),
    ranges: merge('ranges'),
    listen: change.listen ?? sketch.listen,
    lingerTime: change.lingerTime ?? sketch.lingerTime,
  };
}

export const configuredAt = ({ peers }, address) => peers.find((peer) => peer.address === address);

/** The range in which `address` would be a dynamic peer. A configured peer comes before any. */
export function rangeOf(config, address) {
  if (configuredAt(config, address)) return undefined;
  const holding = RANGES.slice(FIRST_RANGE[address] ?? RANGES.length);
  return config.dynamicPeers.find(({ range }) => holding.includes(range));
}

/** The config of peer `id`, which is dynamic unless the config lists it. */
export function peerIn(config, id) {
  const template = rangeOf(config, id)?.template;
  const dynamic = template && { ...template, id, address: id, passive: true };
  return config.peers.find((peer) => peer.id === id) ?? dynamic;
}
