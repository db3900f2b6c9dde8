// The host under test, in a process of its own. Its parent sends a config, then asks for reports.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { createHost } from 'graceful-bgp/node';
import { createRib } from 'graceful-bgp/rib';
import { buildUpdates } from 'graceful-bgp/wire';

const family = 'ipv4-unicast';
const rib = createRib();
const notices = {};
const delay = monitorEventLoopDelay({ resolution: 5 });
let host;

const attributes = { origin: 'igp', asPath: [65001], nextHop: '192.0.2.1' };
const build = (prefixes, { negotiated }) =>
  buildUpdates({ announced: [{ family, prefixes, attributes }] }, negotiated);
const thousand = Array.from({ length: 1000 }, (_, n) => `10.${n >> 8}.${n & 255}.0/24`);

/** What a peer gets depends on the start of its id. */
function* advertise(feed) {
  if (feed.peer.startsWith('endless'))
    for (const [update] = build(thousand, feed); ; ) yield update;
  if (feed.peer === 'churned') {
    const [update] = build(thousand, feed);
    // Copies, so that the queue holds real memory.
    const copy = () => ({ type: 'UPDATE', encoding: update.encoding, bytes: update.bytes.slice() });
    setInterval(() => feed.send(Array.from({ length: 100 }, copy)), 10);
  }
  if (feed.peer !== 'sink') return;
  let batch = [];
  for (const { prefix } of rib.routes('source', family)) {
    if (batch.push(prefix) < 500) continue;
    yield* build(batch, feed);
    batch = [];
  }
  yield* build(batch, feed);
}

const requests = {
  async start(config) {
    const onNotice = ({ kind }) => {
      notices[kind] = (notices[kind] ?? 0) + 1;
    };
    host = createHost(config, { rib, advertise, onNotice });
    await host.start();
    delay.enable();
    return host.listening[0].port;
  },
  report() {
    const sockets = process
      .getActiveResourcesInfo()
      .filter((name) => name === 'TCPSocketWrap').length;
    const peers = host
      .status()
      .peers.map((peer) => [peer.id, { ...peer, routes: rib.count(peer.id, family) }]);
    return { peers: Object.fromEntries(peers), notices, sockets, stall: delay.max / 1e6 };
  },
  memory() {
    globalThis.gc();
    globalThis.gc();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  },
  /** The error for a config in which `key` lists `length` items. */
  refuse({ key, length }) {
    try {
      createHost({ localAs: 1, routerId: '192.0.2.1', [key]: new Array(length) });
    } catch (error) {
      return error.message;
    }
  },
};

process.on('message', async ({ request, argument }) =>
  process.send({ answer: await requests[request](argument) }),
);
process.on('disconnect', () => process.exit());
process.send({});
