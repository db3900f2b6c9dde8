// Two speakers over loopback TCP. The edge router is killed and comes back, and the core watches.
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createHost, type Feed, type Host, type HostPeerConfig } from '../../node/index.js';
import type { UpdateMessage } from '../../protocol/messages.js';
import { buildUpdates } from '../../wire/index.js';
import { FAMILY, PEER, Witness } from './witness.js';

const LOOPBACK = '127.0.0.1';
export const CORE_AS = 64496;
export const EDGE_AS = 64497;
/** What the edge announces in both lives, and what it announces only in the first. */
export const KEPT = ['192.0.2.0/24', '198.51.100.0/24', '203.0.113.0/25'];
export const DROPPED = '203.0.113.128/25';
export const PREFIXES = [...KEPT, DROPPED];

/** Milliseconds: of calm, of the edge's absence, and between the UPDATEs after its return. */
const CALM = 300;
const DOWN_TIME = 1000;
const PACE = 100;
/** Each stage takes milliseconds. One that takes this long has failed. */
const PATIENCE = 15_000;

function updatesFor(
  { family, negotiated, localAddress }: Feed,
  prefixes: string[],
): UpdateMessage[] {
  const attributes = { origin: 'igp', asPath: [EDGE_AS], nextHop: localAddress } as const;
  return buildUpdates({ announced: [{ family, prefixes, attributes }] }, negotiated);
}

async function* oneByOne(feed: Feed): AsyncGenerator<UpdateMessage> {
  for (const prefix of KEPT) {
    await sleep(PACE);
    yield* updatesFor(feed, [prefix]);
  }
  await sleep(PACE);
}

/** Plays the restart, and tells `witness` of all that the core does. */
async function play(graceful: boolean, witness: Witness, hosts: Host[]): Promise<void> {
  const session: Partial<HostPeerConfig> = {
    gracefulRestart: { mode: graceful ? 'full' : 'off' },
    // So that the run without Graceful Restart loses no more time than it must.
    idleHoldTime: 0,
  };
  const core = createHost(
    {
      localAs: CORE_AS,
      routerId: '10.0.0.1',
      listen: [{ address: LOOPBACK, port: 0 }],
      peers: [{ ...session, id: PEER, address: LOOPBACK, remoteAs: EDGE_AS, passive: true }],
    },
    { onStep: (step) => witness.see(step) },
  );
  hosts.push(core);
  await core.start();

  const port = core.listening[0]?.port;
  const edgeConfig = {
    localAs: EDGE_AS,
    routerId: '10.0.0.2',
    peers: [{ ...session, id: 'core', address: LOOPBACK, port, remoteAs: CORE_AS }],
  };
  const sockets: Socket[] = [];
  const edge = createHost(edgeConfig, {
    advertise: (feed) => updatesFor(feed, PREFIXES),
    sockets: {
      dial({ address, port }) {
        const socket = connect(port, address);
        sockets.push(socket);
        return socket;
      },
    },
  });
  hosts.push(edge);
  await Promise.all([edge.start(), witness.endOfRib(PATIENCE)]);
  await sleep(CALM);

  witness.note('killed');
  // The sockets go first, so nothing that the stop would say gets out.
  for (const socket of sockets) socket.destroy();
  await edge.stop({ restart: true });
  await sleep(DOWN_TIME);

  witness.note('restarted');
  const reborn = createHost(edgeConfig, { advertise: oneByOne });
  hosts.push(reborn);
  const restart = graceful ? { forwardingPreserved: [FAMILY] } : undefined;
  await Promise.all([reborn.start({ restart }), witness.endOfRib(PATIENCE)]);
}

/** One restart, with Graceful Restart on or off at both ends. */
export async function runRestart(graceful: boolean): Promise<Witness> {
  const witness = new Witness(PREFIXES);
  const hosts: Host[] = [];
  try {
    await play(graceful, witness, hosts);
  } finally {
    witness.close();
    await Promise.all(hosts.map((host) => host.stop()));
  }
  return witness;
}
