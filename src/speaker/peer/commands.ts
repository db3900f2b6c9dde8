// An operator's commands for one peer, as the events of its machines.

import { ourOpen } from '../../../machines/session/messages.js';
import {
  type ErrorName,
  type Notification,
  notificationOf,
  shutdownData,
} from '../../protocol/notification.js';
import type { SessionOptions } from '../../protocol/options.js';
import type { PeerConfig } from '../config.js';
import type { SpeakerEvent } from '../events.js';
import { canonical, inOneSpelling } from '../input/meaning.js';
import type { Peer } from './peer.js';
import { send, sendToAll, startAutomatically } from './step.js';

type Reset = Extract<SpeakerEvent, { type: 'peer.reset' }>;

export const cease = (name: ErrorName, text?: string): Notification =>
  notificationOf(name, shutdownData(text));

function endSessions(peer: Peer, notification: Notification, hard: boolean): void {
  sendToAll(peer, { type: 'ManualStop', notification, hard });
}

function abandonRoutes(peer: Peer, type: 'PeerStopped' | 'HardReset' | 'ForwardingLost'): void {
  peer.receivingSpeaker.resume();
  peer.receivingSpeaker.send({ type });
}

export function start(peer: Peer): void {
  peer.facts.started = true;
  peer.receivingSpeaker.resume();
  const type = peer.options.passive ? 'ManualStart_with_PassiveTcpEstablishment' : 'ManualStart';
  send(peer, peer.sessions.leading, { type });
}

/** The start that follows a reset by the operator. */
export function startAgain(peer: Peer): void {
  send(peer, peer.sessions.leading, { type: 'ManualRestart' });
}

export function stop(peer: Peer, notification: Notification): void {
  peer.facts.started = false;
  endSessions(peer, notification, true);
  abandonRoutes(peer, 'PeerStopped');
}

export function stopForRestart(peer: Peer, notification: Notification): void {
  peer.facts.started = false;
  peer.receivingSpeaker.suspend();
  sendToAll(peer, { type: 'ManualStop', notification, hard: false, restart: true });
}

export function reset(peer: Peer, { hard = false, automatic, message }: Reset): void {
  endSessions(peer, cease('Administrative Reset', message), hard);
  if (hard) abandonRoutes(peer, 'HardReset');
  if (!peer.facts.started) return;
  if (automatic) startAutomatically(peer);
  else startAgain(peer);
}

export function forwardingLost(peer: Peer): void {
  abandonRoutes(peer, 'ForwardingLost');
  if (peer.facts.state !== 'Established') return;
  endSessions(peer, cease('BFD Down'), true);
  startAutomatically(peer);
}

/** What the peer would see of `options`, were we to connect now. */
function appearance(peer: Peer, options: SessionOptions): string {
  const spelt = inOneSpelling(options);
  const open = ourOpen({ options: spelt, restart: peer.restartStatus(), withCapabilities: true });
  return canonical([spelt.remoteAs, open]);
}

/** True if the change has reset a started peer, which now waits for `startAgain`. */
export function reconfigure(peer: Peer, config: PeerConfig, options: SessionOptions): boolean {
  const resets = appearance(peer, options) !== appearance(peer, peer.options);
  if (resets) endSessions(peer, cease('Other Configuration Change'), false);
  peer.config = config;
  peer.options = options;
  peer.receivingSpeaker.reconfigure(options);
  sendToAll(peer, { type: 'Reconfigured', options });
  if (!peer.facts.started) return false;
  // The old config may have forbidden the automatic start.
  if (!resets && !peer.sessions.leading.context.idleHoldTimerRunning) startAutomatically(peer);
  return resets;
}
