import { restartingSpeaker } from './setup.js';

const release = ['releasePeer', { type: 'countAwaitedPeer', params: -1 }] as const;

const peerComesAndGoes = {
  PeerStarted: [
    { guard: 'peerToBeAwaited', actions: ['awaitPeer', { type: 'countAwaitedPeer', params: 1 }] },
    { guard: 'peerNoLongerConcerned', actions: release },
  ],
  PeerStopped: { guard: 'peerAwaited', actions: release },
} as const;

const Stop = {
  target: 'Down',
  actions: 'purgeStaleForwarding',
  description: 'No selection will renew the stale forwarding state',
} as const;

/** When we may select and advertise the routes of one family, after our own start or restart. */
export const restartingSpeakerMachine = restartingSpeaker.createMachine({
  id: 'restartingSpeaker',
  description: 'RFC 4724 section 4.1',
  context: ({ input }) => ({
    family: input?.family ?? 'ipv4-unicast',
    awaitedPeers: 0,
    awaitsIgp: false,
    awaitsMorePeers: false,
    selectionDeferralTime: 0,
  }),
  initial: 'Down',
  states: {
    Down: {
      description: 'RFC 4724 section 4.1: BGP has not started. Forwarding may be going on',
      on: {
        ...peerComesAndGoes,
        ColdStart: { target: 'Running', actions: 'stopWaiting' },
        Restart: { target: 'Deferring', actions: ['noteRestart', 'markForwardingStale'] },
      },
    },

    Deferring: {
      description: 'RFC 4724 section 4.1: routes come in, and none is selected or advertised',
      tags: 'restarting',
      entry: 'startSelectionDeferralTimer',
      exit: ['stopSelectionDeferralTimer', 'stopWaiting'],
      always: {
        guard: 'nothingAwaited',
        target: 'Selecting',
        actions: { type: 'selectRoutes', params: 'converged' },
      },
      on: {
        ...peerComesAndGoes,
        // A peer that only helps has promised End-of-RIB, so it is waited for (section 4).
        PeerEstablished: [
          { guard: 'peerHasNoGracefulRestart', actions: release },
          {
            guard: 'peerHasRestartStateBit',
            actions: release,
            description: 'RFC 4724 section 3: it is waiting for us',
          },
          { guard: 'peerLacksFamily', actions: release },
        ],
        EndOfRib: { guard: 'peerAwaited', actions: release },
        IgpConverged: { actions: 'noteIgpConverged' },
        PeersComplete: { actions: 'notePeersComplete' },
        Selection_Deferral_Timer_Expires: {
          target: 'Selecting',
          actions: { type: 'selectRoutes', params: 'deferralTimerExpired' },
        },
        Stop,
      },
    },

    Selecting: {
      description: 'RFC 4724 section 4.1: the host selects routes and updates forwarding',
      tags: 'restarting',
      on: {
        SelectionDone: {
          target: 'Running',
          actions: ['purgeStaleForwarding', 'advertiseToAllPeers'],
        },
        Stop,
      },
    },

    Running: {
      description: 'RFC 4724 section 4: each new session gets the initial update at once',
      on: {
        PeerEstablished: { actions: 'advertiseToPeer' },
        Stop: 'Down',
      },
    },
  },
});
