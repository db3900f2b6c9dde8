import { describeReason, type Reason } from '../../protocol/reason.js';
import { DIAL_PREFIX } from '../session/connections.js';
import type { ConnectionStatus, FamilyStatus, PeerStatus } from '../status.js';
import { copyOf } from './copy.js';
import type { Peer } from './peer.js';

function familyStatus(peer: Peer, now: number): FamilyStatus[] {
  return peer.options.families.map((family) => {
    const machine = peer.receivingSpeaker.of(family);
    const phase = machine?.phase ?? 'down';
    return {
      family,
      phase,
      ...(machine?.hasTag('refreshing') && { refreshing: true }),
      endOfRibSent: peer.sessions.leading.advertisingOf(family)?.endOfRibSent ?? false,
      endOfRibReceived: phase === 'synchronized',
      timers: machine?.timerStatus(now) ?? [],
    };
  });
}

const connectionStatus = ({ sessions }: Peer): ConnectionStatus[] =>
  sessions.all.flatMap(({ connection: id, state }) =>
    id === null ? [] : [{ id, initiator: id.startsWith(DIAL_PREFIX) ? 'local' : 'remote', state }],
  );

const explained = <Why extends Reason>({ at, reason }: { at: number; reason: Why }) => ({
  at,
  reason: copyOf(reason),
  text: describeReason(reason),
});

export function peerStatus(peer: Peer, now: number): PeerStatus {
  const { enabled, state, since, lastError } = peer.facts;
  const { negotiated, history } = peer.sessions.leading.context;
  const { lastRestart } = peer.receivingSpeaker;
  return {
    id: peer.id,
    enabled,
    state,
    since,
    negotiated: state === 'Established' ? copyOf(negotiated) : null,
    connections: connectionStatus(peer),
    timers: peer.sessions.all.flatMap((session) => session.timerStatus(now)),
    families: familyStatus(peer, now),
    connectRetryCounter: history.connectRetryCounter,
    lastError: lastError && explained(lastError),
    ...(lastRestart && {
      lastRestart: {
        ...explained(lastRestart),
        backAt: lastRestart.backAt,
        families: lastRestart.families.map(({ family, end }) => ({
          family,
          end: end && explained(end),
        })),
      },
    }),
    sent: { ...peer.sent },
    received: { ...peer.received },
  };
}
