import { type SpeakerActorEffect, speakerLogic } from 'graceful-bgp';
import { createActor, SimulatedClock, sendTo, setup } from 'xstate';

const config = { localAs: 64496, routerId: '192.0.2.1', peers: [{ id: 'edge', remoteAs: 64497 }] };

const router = setup({
  types: { events: {} as SpeakerActorEffect },
  actors: { speaker: speakerLogic },
}).createMachine({
  invoke: { id: 'bgp', src: 'speaker', input: { config } },
  entry: sendTo('bgp', { type: 'speaker.start' }),
  on: {
    // Each effect arrives as an event. This router has no network, so every connection fails.
    'tcp.connect': {
      actions: sendTo('bgp', ({ event }) => ({ type: 'tcp.closed', connection: event.connection })),
    },
    'session.changed': { actions: ({ event }) => console.log(event.to) },
  },
});

const clock = new SimulatedClock();
const actor = createActor(router, { clock }).start(); // Connect, Active

const stored = JSON.stringify(actor.getPersistedSnapshot());
actor.stop();
createActor(router, { clock, snapshot: JSON.parse(stored) }).start();

clock.increment(120_000); // The ConnectRetryTimer expires: Connect, Active
