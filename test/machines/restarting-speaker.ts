// The events of the restarting speaker machine.
import { negotiated, V4, V6 } from './peer.js';

const restart = (more) => ({ type: 'Restart', selectionDeferralTime: 360, ...more });

export const EVENTS = {
  coldStart: { type: 'ColdStart' },
  restart: restart({}),
  'restart:igp': restart({ waitForIgp: true }),
  'restart:more': restart({ morePeers: true }),
  'restart:twice': restart({ selectionDeferralTime: 60, purgeTime: 300 }),
  stop: { type: 'Stop' },
  stopForRestart: { type: 'StopForRestart' },
  igpConverged: { type: 'IgpConverged' },
  peersComplete: { type: 'PeersComplete' },
  timer: { type: 'Selection_Deferral_Timer_Expires' },
  purgeTimer: { type: 'PurgeTimer_Expires' },
  selectionDone: { type: 'SelectionDone' },
  'selectionDone:pending': { type: 'SelectionDone', forwardingPending: true },
  forwardingUpdated: { type: 'ForwardingUpdated' },
};

const started = (mode, family) => ({ type: 'PeerStarted', mode, families: [family] });
const up = (content) => ({ type: 'PeerEstablished', negotiated: negotiated(content) });

const PEER_EVENTS = {
  started: started('full', V4),
  'started:helper': started('helper', V4),
  'started:off': started('off', V4),
  'started:noFamily': started('full', V6),
  up: up({ gr: {} }),
  'up:helper': up({ gr: { families: [] } }),
  'up:R': up({ gr: { R: true } }),
  'up:noGR': up({}),
  'up:noFamily': up({ gr: {}, families: [V6] }),
  'up:noFamilyR': up({ gr: { R: true }, families: [V6] }),
  endOfRib: { type: 'EndOfRib' },
  stopped: { type: 'PeerStopped' },
};

export const eventsOf = (peer, awaited, restarted = undefined) =>
  Object.fromEntries(
    Object.entries(PEER_EVENTS).map(([name, event]) => [
      name,
      { ...event, peer, awaited, restarted },
    ]),
  );

export const brief = (effects) =>
  effects
    .map(({ type, peer, why, early, restartedPeerMayWait }) =>
      [type, peer, why, early && 'early', restartedPeerMayWait && 'mayWait']
        .filter(Boolean)
        .join(' '),
    )
    .join(', ');
