// Our host with routing, and in the same process the client that sends it mutants.
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { createHost } from 'graceful-bgp/node';
import { createRouting } from 'graceful-bgp/routing';
import { buildUpdates, decode, encode, readNlri } from 'graceful-bgp/wire';
import { extendedNextHopCapability } from '../../../src/protocol/capabilities.js';
import { serve } from '../../bench/programs/serve.js';
import { KEEPALIVE, open } from '../../speaker/harness.js';
import { bytes } from '../../wire/bytes.js';
import { Mutants } from './mutants.js';
import { REJECTIONS } from './rejections.js';

const SENDER = { id: 'sender', address: '198.51.100.9' };
const OURS = '198.51.100.1';
const failures = [];
const counts = { mutants: 0, sent: {} };
const peerOn = {};
let host;
let routing;
let socket;
let mutants;
let families;
const announced = [];

/** Undefined if it would end the sender's own session with us. */
function readable(bytes) {
  try {
    const update = decode(bytes);
    const routes = [...update.announced, ...update.withdrawn];
    for (const { family, nlri, attributes } of routes)
      if (nlri) readNlri(family, nlri, { attributes });
    return update;
  } catch {
    return undefined;
  }
}

function observe(effect) {
  if (effect.type === 'session.established') peerOn[effect.connection] = effect.peer;
  if (effect.type === 'session.changed' && effect.from === 'Established') {
    failures.push(`${effect.peer} went down: ${JSON.stringify(effect.reason)}`);
  }
  if (effect.type !== 'send' || effect.message.type !== 'UPDATE' || !effect.message.bytes) return;
  const { bytes, encoding } = effect.message;
  const sent = counts.sent[peerOn[effect.connection]];
  for (const { family, prefixes, nlri } of decode(bytes, { encoding }).announced) {
    sent[family] = (sent[family] ?? 0) + (nlri ?? prefixes).length;
  }
}

/** Resolves once we have read the UPDATEs, and have nothing more to send. */
async function send(updates) {
  const activity = () => JSON.stringify(host.status().peers.map(({ sent }) => sent.UPDATE));
  const read = () => host.peerStatus(SENDER.id).received.UPDATE;
  const goal = read() + updates.length;
  socket.write(Buffer.concat(updates));
  for (let before; failures.length === 0 && (read() < goal || before !== activity()); ) {
    before = activity();
    await pause(10);
  }
}

serve({
  /** The routes of rejection number `allowed` go out with the others. */
  async start(localAs, daemons, stored, seed, allowed) {
    families = stored;
    for (const { id } of [SENDER, ...daemons]) counts.sent[id] = {};
    mutants = new Mutants(seed);
    routing = createRouting({
      families,
      export: (route, { id }) =>
        !REJECTIONS.some(
          ([name, , holds], n) => n !== allowed && id.startsWith(name) && holds(route),
        ),
      terms: ({ internal }) => (internal ? { reflectorClient: true } : { nextHop: 'unchanged' }),
    });
    const extendedNextHop = ['ipv4-unicast', 'ipv4-multicast'];
    const sender = { ...SENDER, remoteAs: localAs, families, extendedNextHop, passive: true };
    host = createHost(
      { localAs, routerId: OURS, listen: [{ address: OURS }], peers: [sender, ...daemons] },
      {
        routing,
        onEffect: observe,
        onNotice: () => {},
        onError: (error, source) => failures.push(`${source}: ${error}`),
      },
    );
    await host.start();
    socket = connect({ host: OURS, port: 179, localAddress: SENDER.address }).resume();
    const more = [extendedNextHopCapability(extendedNextHop)];
    const hello = open({ as: localAs, id: SENDER.address, holdTime: 0, families, gr: false, more });
    socket.write(Buffer.concat([encode(hello), encode(KEEPALIVE)]));
    await once(socket, 'connect');
  },
  down: () => host.status().peers.flatMap(({ id, state }) => (state === 'Established' ? [] : id)),
  /** Announces `count` mutants, and withdraws those of the round before. */
  async round(count) {
    const { negotiated } = host.peerStatus(SENDER.id);
    const withdrawn = announced.splice(0).map(({ attributes, ...routes }) => routes);
    await send(buildUpdates({ withdrawn }, negotiated).map(({ bytes }) => bytes));
    const updates = [];
    while (updates.length < count) {
      const bytes = mutants.next(families[counts.mutants % families.length]);
      const update = readable(bytes);
      if (!update) continue;
      updates.push(bytes);
      announced.push(...update.announced);
      counts.mutants++;
    }
    await send(updates);
  },
  /** 203.0.113.0/24 follows all the other routes. */
  mark() {
    routing.announce({ family: 'ipv4-unicast', prefixes: ['203.0.113.0/24'] });
    routing.announce({ family: 'ipv4-labeled-unicast', nlri: [bytes('30 000031 cb0071')] });
  },
  failures: () => failures,
  counts: () => counts,
});
