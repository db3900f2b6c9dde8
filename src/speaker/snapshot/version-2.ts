// Brings the state in a version 2 snapshot up to version 3.
import type { StateValue } from 'xstate';
import type { SessionContext } from '../../../machines/session/context.js';
import type { Family } from '../../protocol/family.js';
import type { OpenMessage } from '../../protocol/messages.js';
import type { LocalSystemState } from '../local-system/local-system.js';
import type { PeerState } from '../peer/peer.js';
import type { RestartingFamilyState } from '../restarting-speaker/restarting-family.js';
import type { RestartingSpeakerState } from '../restarting-speaker/restarting-speaker.js';
import type { SessionSnapshot } from '../session/session.js';

/** For each phase of a table, its state in the advertising machine. `inner` is for a table in flight. */
const STATES = {
  early: (inner) => ({ EarlyTable: inner }),
  earlyThenFinal: () => ({ EarlyTable: 'FinalDue' }),
  earlySent: () => ({ EarlyTable: 'Sent' }),
  initialUpdate: (inner) => ({ InitialUpdate: inner }),
  sent: () => 'UpToDate',
  refresh: (inner) => ({ Refresh: inner }),
} satisfies Record<string, (inner: string) => StateValue>;

export interface Session2
  extends Omit<SessionSnapshot, 'context' | 'usesOctets' | 'malformedNlri' | 'advertising'> {
  readonly context: Omit<
    SessionContext,
    'options' | 'openWaitsFor' | 'heldOpen' | 'advertising'
  > & {
    readonly parked: boolean;
    readonly parkedOpen: OpenMessage | null;
    readonly tables: Readonly<Record<Family, keyof typeof STATES>>;
    readonly refreshQueue: readonly Family[];
  };
}

export interface Peer2 extends Omit<PeerState, 'sessions'> {
  readonly sessions: readonly Session2[];
}

export interface Version2 extends Omit<LocalSystemState, 'runtime' | 'recovery' | 'peers'> {
  readonly runtime: Omit<LocalSystemState['runtime'], 'paused'>;
  readonly recovery: Omit<RestartingSpeakerState, 'interrupted'> & {
    readonly leftStale: readonly Family[];
  };
  readonly peers: readonly Peer2[];
}

function sessionFrom(session: Session2): SessionSnapshot {
  const { parked, parkedOpen: heldOpen, tables, refreshQueue, ...context } = session.context;
  const waitsFor = session.value === 'Connect' ? 'collision' : 'rateLimit';
  const states = Object.entries(tables).map(([family, phase]) => [
    family,
    STATES[phase](refreshQueue.includes(family as Family) ? 'AskedAgain' : 'Sending'),
  ]);
  return {
    ...session,
    context: { ...context, openWaitsFor: parked ? waitsFor : null, heldOpen, advertising: {} },
    usesOctets: session.connection !== null,
    malformedNlri: 'none',
    advertising: Object.fromEntries(states),
  };
}

const interruptedIn = (family: Family): RestartingFamilyState => ({
  value: 'Interrupted',
  context: {
    family,
    awaitedPeers: 0,
    restartedPeers: 0,
    awaitsIgp: false,
    awaitsMorePeers: false,
    selectionDeferralTime: 0,
    purgeTime: 0,
    purgeTimerExpired: false,
  },
  timers: [],
  awaited: [],
  restarted: [],
});

export function fromVersion2(state: Version2): LocalSystemState {
  const { leftStale, ...recovery } = state.recovery;
  return {
    ...state,
    runtime: { ...state.runtime, paused: [] },
    recovery: { ...recovery, interrupted: leftStale.map(interruptedIn) },
    peers: state.peers.map((peer) => ({ ...peer, sessions: peer.sessions.map(sessionFrom) })),
  };
}
