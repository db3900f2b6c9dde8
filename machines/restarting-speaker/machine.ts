import type { SelectionReason } from '../../src/protocol/reason.js';
import { restartingSpeaker } from './setup.js';

const release = ['releasePeer', { type: 'countAwaitedPeer', params: -1 }] as const;

const peerComesAndGoes = {
  PeerStarted: [
    { guard: 'peerToBeAwaited', actions: ['awaitPeer', { type: 'countAwaitedPeer', params: 1 }] },
    { guard: 'peerNoLongerConcerned', actions: release },
  ],
  PeerStopped: { guard: 'peerAwaited', actions: release },
} as const;

/** A peer that only helps has promised End-of-RIB, so it is waited for (section 4). */
const judgePeer = <const Then extends readonly 'advertiseEarlyToPeer'[]>(...then: Then) =>
  [
    { guard: 'peerHasNoGracefulRestart', actions: [...release, ...then] },
    { guard: 'peerLacksFamily', actions: [...release, ...then] },
    {
      guard: 'peerHasRestarted',
      actions: ['reportRestartedPeer', 'countRestartedPeer', ...then],
      description:
        'RFC 4724 section 3: selection must not wait for a restarted peer, but its routes are still to come',
    },
  ] as const;

type Why = SelectionReason['kind'];

const select = (params: Why) => ({ type: 'selectRoutes', params }) as const;
const selectEarly = (params: Why) => ({ type: 'selectRoutesEarly', params }) as const;

const SelectionDone = [
  {
    guard: 'forwardingPending',
    target: 'UpdatingForwarding',
    actions: 'advertiseToAllPeers',
    description: 'RFC 4724 section 4.2: our helpers would delete our routes if we went on waiting',
  },
  { target: 'Running', actions: ['purgeStaleForwarding', 'advertiseToAllPeers'] },
] as const;

const finishWithRestartedPeers = {
  guard: 'restartedPeersMayWaitForUs',
  actions: ['advertiseEarlyAndFinishWithRestartedPeers', 'noteFinishedWithRestartedPeers'],
  description: 'RFC 4724 section 3: avoids a deadlock with peers that have restarted too',
} as const;

const stopAndPurge = {
  target: '#Down',
  actions: 'purgeStaleForwarding',
  description: 'No selection will follow, so we delete the stale forwarding entries',
} as const;

const Restart = { target: 'Waiting', actions: ['noteRestart', 'markForwardingStale'] } as const;

const stopsWhileRestarting = { Stop: stopAndPurge, StopForRestart: '#Interrupted' } as const;

/** When we may select and advertise the routes of one family, after our own start or restart. */
export const restartingSpeakerMachine = restartingSpeaker.createMachine({
  id: 'restartingSpeaker',
  description: 'RFC 4724 section 4.1',
  context: ({ input }) => ({
    family: input?.family ?? 'ipv4-unicast',
    awaitedPeers: 0,
    restartedPeers: 0,
    awaitsIgp: false,
    awaitsMorePeers: false,
    selectionDeferralTime: 0,
    purgeTime: 0,
    purgeTimerExpired: false,
  }),
  initial: 'Down',
  states: {
    Down: {
      id: 'Down',
      description: 'RFC 4724 section 4.1: BGP has not started. Forwarding may still be running',
      on: {
        ...peerComesAndGoes,
        ColdStart: { target: 'Running', actions: 'stopWaiting' },
        Restart,
      },
    },

    Interrupted: {
      id: 'Interrupted',
      description:
        'RFC 4724 section 4.1: we stopped in the middle of a restart, and forwarding entries are still stale',
      tags: 'interrupted',
      on: {
        ...peerComesAndGoes,
        ColdStart: {
          target: 'Running',
          actions: ['stopWaiting', 'purgeStaleForwarding'],
          description: 'A cold start defers nothing, so no selection would delete them',
        },
        Restart,
        Stop: { ...stopAndPurge, actions: ['stopWaiting', 'purgeStaleForwarding'] },
      },
    },

    Waiting: {
      description:
        'RFC 4724 section 4.1: routes may still arrive, so we keep the stale forwarding entries',
      tags: 'restarting',
      initial: 'Deferring',
      entry: 'setPurgeTimer',
      exit: [{ type: 'stopTimer', params: 'PurgeTimer' }, 'stopWaiting'],
      on: {
        ...peerComesAndGoes,
        PeerEstablished: [
          {
            guard: 'peerHasRestartedAndPurgeCannotWait',
            actions: release,
            description: 'RFC 4724 section 3: the restarted peer may be waiting for our End-of-RIB',
          },
          ...judgePeer(),
        ],
        EndOfRib: { guard: 'peerAwaited', actions: release },
        IgpConverged: { actions: 'noteIgpConverged' },
        PeersComplete: { actions: 'notePeersComplete' },
        PurgeTimer_Expires: { actions: 'notePurgeTimerExpired' },
        ...stopsWhileRestarting,
      },
      states: {
        Deferring: {
          description: 'RFC 4724 section 4.1: routes come in, and none is selected or advertised',
          tags: 'awaitsSelection',
          entry: 'startSelectionDeferralTimer',
          exit: { type: 'stopTimer', params: 'Selection_Deferral_Timer' },
          always: [
            { guard: 'nothingAwaited', target: '#Selecting', actions: select('converged') },
            {
              guard: 'onlyRestartedPeersAwaited',
              target: 'SelectingEarly',
              actions: selectEarly('converged'),
              description:
                'RFC 4724 section 3: the restarted peers may be waiting for our End-of-RIB',
            },
          ],
          on: {
            Selection_Deferral_Timer_Expires: [
              {
                guard: 'purgeMayWait',
                target: 'SelectingEarly',
                actions: selectEarly('deferralTimerExpired'),
                description: 'RFC 8538 section 4.1: our helpers will not wait much longer',
              },
              { target: '#Selecting', actions: select('deferralTimerExpired') },
            ],
          },
        },
        SelectingEarly: {
          description: 'RFC 4724 section 4.1: the host selects from the routes that it has so far',
          tags: ['awaitsSelection', 'selecting'],
          on: {
            SelectionDone: [
              { ...finishWithRestartedPeers, target: 'AdvertisedEarly' },
              {
                target: 'AdvertisedEarly',
                actions: 'advertiseEarlyToAllPeers',
                description:
                  'RFC 4724 section 3: our R bit told every peer not to wait for our End-of-RIB',
              },
            ],
          },
        },
        AdvertisedEarly: {
          description:
            'RFC 4724 section 4.2: we advertise, but delay End-of-RIB so that helpers keep our stale routes',
          always: [
            { guard: 'nothingAwaited', target: '#SelectingAgain', actions: select('converged') },
            {
              guard: 'purgeTimerExpired',
              target: '#SelectingAgain',
              actions: select('purgeTimerExpired'),
            },
            finishWithRestartedPeers,
          ],
          on: {
            PeerEstablished: [
              ...judgePeer('advertiseEarlyToPeer'),
              { actions: 'advertiseEarlyToPeer' },
            ],
          },
        },
      },
    },

    Selecting: {
      id: 'Selecting',
      description: 'RFC 4724 section 4.1: the host selects routes and updates forwarding',
      tags: ['restarting', 'awaitsSelection', 'selecting'],
      on: { SelectionDone, ...stopsWhileRestarting },
    },

    SelectingAgain: {
      id: 'SelectingAgain',
      description: 'RFC 4724 section 4.1: the host selects once more, now that the wait is over',
      tags: ['restarting', 'selecting'],
      on: {
        SelectionDone,
        PeerEstablished: { actions: 'advertiseEarlyToPeer' },
        ...stopsWhileRestarting,
      },
    },

    UpdatingForwarding: {
      description:
        'RFC 4724 section 4.1: we advertise, and keep the stale forwarding entries until the host has updated forwarding',
      tags: 'awaitsForwarding',
      on: {
        ForwardingUpdated: { target: 'Running', actions: 'purgeStaleForwarding' },
        PeerEstablished: { actions: 'advertiseToPeer' },
        ...stopsWhileRestarting,
      },
    },

    Running: {
      description: 'RFC 4724 section 4: each new session gets the initial update at once',
      on: {
        PeerEstablished: { actions: 'advertiseToPeer' },
        Stop: 'Down',
        StopForRestart: 'Down',
      },
    },
  },
});
