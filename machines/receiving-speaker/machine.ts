import { withDefaults } from '../../src/protocol/options.js';
import type { PurgeReason } from '../../src/protocol/reason.js';
import { receivingSpeaker } from './setup.js';

const purge = (params: PurgeReason['kind']) => ({ type: 'purge', params }) as const;
const purgeStale = (params: PurgeReason['kind']) => ({ type: 'purgeStale', params }) as const;

const stopStaleTimer = [
  { type: 'stopTimer', params: 'StaleTimer' },
  'noteStaleTimerStopped',
] as const;

/** The ends of a session that leave nothing to retain. */
const unlessRetained = [
  {
    guard: 'familyNotRetained',
    target: '#NoRoutes',
    actions: purge('notRetained'),
    description: 'RFC 4724 section 4.2: the peer did not list the family, or gave it no time',
  },
  {
    guard: 'endNotGraceful',
    target: '#NoRoutes',
    actions: purge('sessionEnded'),
    description: 'RFC 4724 section 4, RFC 8538 section 3.2: a NOTIFICATION, or a Hard Reset',
  },
] as const;

/** What ends retention at once, in every state that has routes. */
const abandonment = {
  ForwardingLost: {
    target: '#NoRoutes',
    actions: purge('forwardingLost'),
    description: "RFC 4724 section 4.2: the peer's forwarding state is not viable",
  },
  PeerStopped: { target: '#NoRoutes', actions: purge('peerStopped') },
  HardReset: { target: '#NoRoutes', actions: purge('hardReset') },
} as const;

/** While the session is down, a failed attempt changes nothing, with one exception. */
const AttemptFailed = {
  guard: 'endedInHardReset',
  target: '#NoRoutes',
  actions: purge('hardReset'),
  description: 'RFC 8538 section 3.2',
} as const;

const rejected = <const Guard>(guard: Guard, kind: PurgeReason['kind']) =>
  ({ guard, target: '#Synchronizing', actions: [purgeStale(kind), 'adoptSession'] }) as const;

const notNegotiated = {
  guard: 'familyNotNegotiated',
  target: '#NoRoutes',
  actions: purgeStale('familyNotListed'),
} as const;

/** The new capability is good, and the stale routes wait for End-of-RIB. */
const recover = {
  target: 'Recovering',
  actions: ['adoptSession', 'startStaleTimer', 'noteStaleTimerStarted'],
} as const;

const recoverAgain = {
  guard: 'staleTimerRunning',
  target: 'Recovering',
  actions: 'adoptSession',
  description: 'RFC 8538 section 9: repeated resets do not extend the wait',
} as const;

const EndOfRib = {
  target: '#Synchronized',
  actions: ['reportEndOfRib', purgeStale('endOfRib')],
  description: 'RFC 4724 section 4.2: what is still stale goes',
} as const;

const restartPeriod = {
  tags: 'restartPeriod',
  entry: 'startRestartTimer',
  exit: { type: 'stopTimer', params: 'RestartTimer' },
} as const;

const endOfRestartPeriod = (kind: PurgeReason['kind']) =>
  [
    { guard: 'hasLongLivedPeriod', target: '#LongLived', description: 'RFC 9494 section 4.2' },
    { target: '#NoRoutes', actions: purgeStale(kind) },
  ] as const;

const unlessRejectedLongLived = [
  notNegotiated,
  rejected('noLongLivedCapability', 'noCapability'),
  rejected('familyNotListedLongLived', 'familyNotListed'),
  rejected('longLivedForwardingStateBitClear', 'forwardingNotPreserved'),
] as const;

/** The long-lived period, while the session is down. */
const whileAway = {
  AttemptFailed,
  LongLivedStaleTimer_Expires: {
    target: '#NoRoutes',
    actions: purgeStale('longLivedTimerExpired'),
  },
} as const;

/** What becomes of one peer's routes of one family when its session ends, and when it returns. */
export const receivingSpeakerMachine = receivingSpeaker.createMachine({
  id: 'receivingSpeaker',
  description: 'RFC 4724 section 4.2, with RFC 8538 section 4.1 and RFC 9494 section 4.2',
  context: ({ input }) => ({
    family: input?.family ?? 'ipv4-unicast',
    options: withDefaults(input?.options),
    negotiated: null,
    staleTimerRunning: false,
    staleTime: 0,
    longLivedStaleTime: 0,
  }),
  initial: 'NoRoutes',
  on: { Reconfigured: { actions: 'applyOptions' } },
  states: {
    NoRoutes: {
      id: 'NoRoutes',
      description: 'RFC 4271 section 6: no session carries the family, and nothing is retained',
      on: {
        SessionEstablished: { guard: 'familyNegotiated', target: 'Fresh', actions: 'adoptSession' },
      },
    },

    Fresh: {
      description: 'RFC 4724 section 4.2: the session is up, and no route is stale',
      initial: 'Synchronizing',
      on: {
        ...abandonment,
        SessionTerminated: [...unlessRetained, { target: 'Stale', actions: 'markStale' }],
      },
      states: {
        Synchronizing: {
          id: 'Synchronizing',
          description: 'RFC 4724 section 2: the initial update is coming in',
          on: { EndOfRib: { target: 'Synchronized', actions: 'reportEndOfRib' } },
        },
        Synchronized: {
          id: 'Synchronized',
          tags: 'synchronized',
          description: 'RFC 4724 section 2: End-of-RIB came',
        },
        Overdue: {
          id: 'Overdue',
          description: 'RFC 9494 section 4.2: the long-lived period ran out before End-of-RIB',
          on: {
            EndOfRib: { target: 'Synchronized', actions: 'reportEndOfRib' },
            SessionTerminated: { target: '#NoRoutes', actions: purge('longLivedTimerExpired') },
          },
        },
      },
    },

    Stale: {
      description: 'RFC 4724 section 4.2: stale routes are retained, and forward like any other',
      initial: 'Restarting',
      exit: stopStaleTimer,
      on: {
        ...abandonment,
        Reconfigured: {
          guard: 'configEndsRetention',
          target: 'NoRoutes',
          actions: [purge('reconfigured'), 'applyOptions'],
        },
      },
      states: {
        Restarting: {
          description: "RFC 4724 section 4.2: down, for the Restart Time of the peer's last OPEN",
          ...restartPeriod,
          always: { guard: 'restartTimeIsZero', target: '#LongLived' },
          on: {
            AttemptFailed,
            SessionEstablished: [
              notNegotiated,
              rejected('noGracefulRestartCapability', 'noCapability'),
              rejected('familyNotListed', 'familyNotListed'),
              rejected('forwardingStateBitClear', 'forwardingNotPreserved'),
              recoverAgain,
              recover,
            ],
            RestartTimer_Expires: endOfRestartPeriod('restartTimerExpired'),
            StaleTimer_Expires: endOfRestartPeriod('staleTimerExpired'),
          },
        },
        Recovering: {
          description: 'RFC 4724 section 4.2: up again, and UPDATEs replace the stale routes',
          tags: 'recovering',
          on: {
            EndOfRib,
            StaleTimer_Expires: {
              target: '#Synchronizing',
              actions: purgeStale('staleTimerExpired'),
              description: 'RFC 8538 section 4.1',
            },
            SessionTerminated: [
              ...unlessRetained,
              {
                guard: 'staleRoutesSurviveAnotherRestart',
                target: 'Restarting',
                actions: 'markStale',
                description: 'RFC 8538 section 4.1 with N, RFC 9494 section 4.2 with a stale time',
              },
              {
                target: 'Restarting',
                actions: [purgeStale('consecutiveRestart'), ...stopStaleTimer, 'markStale'],
                description: 'RFC 4724 section 4.2: consecutive restarts',
              },
            ],
          },
        },
      },
    },

    LongLived: {
      id: 'LongLived',
      description: 'RFC 9494 section 4.2: one timer runs until End-of-RIB, and nothing extends it',
      initial: 'Waiting',
      entry: ['noteLongLivedStaleTime', 'startLongLivedStaleTimer'],
      exit: [{ type: 'stopTimer', params: 'LongLivedStaleTimer' }, ...stopStaleTimer],
      on: {
        ...abandonment,
        Reconfigured: {
          guard: 'configEndsLongLivedRetention',
          target: 'NoRoutes',
          actions: [purge('reconfigured'), 'applyOptions'],
        },
      },
      states: {
        Waiting: {
          description: 'RFC 9494 section 4.2: down, and every route is least preferred',
          tags: 'longLivedPeriod',
          entry: ['markLongLived', ...stopStaleTimer],
          on: { ...whileAway, SessionEstablished: [...unlessRejectedLongLived, recover] },
        },
        Recovering: {
          description: 'RFC 9494 section 4.2: up again, and UPDATEs replace the stale routes',
          tags: 'recovering',
          on: {
            EndOfRib,
            StaleTimer_Expires: {
              actions: [purgeStale('staleTimerExpired'), 'noteStaleTimerStopped'],
              description: 'RFC 8538 section 4.1',
            },
            LongLivedStaleTimer_Expires: {
              target: '#Overdue',
              actions: purgeStale('longLivedTimerExpired'),
            },
            SessionTerminated: [...unlessRetained, { target: 'Restarting', actions: 'markStale' }],
          },
        },
        Restarting: {
          description: 'RFC 9494 section 4.2: down again. Refreshed routes get their Restart Time',
          ...restartPeriod,
          always: { guard: 'restartTimeIsZero', target: 'Waiting' },
          on: {
            ...whileAway,
            SessionEstablished: [...unlessRejectedLongLived, recoverAgain, recover],
            RestartTimer_Expires: 'Waiting',
            StaleTimer_Expires: 'Waiting',
          },
        },
      },
    },
  },
});
