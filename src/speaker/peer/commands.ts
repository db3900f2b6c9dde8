// An operator's commands for one peer, as the events of its machines.

import { ourOpen } from '../../../machines/session/messages.js';
import { manualStop } from '../../../machines/session/stops.js';
import type { SessionOptions } from '../../protocol/options.js';
import type { PeerConfig } from '../config.js';
import type { SpeakerEvent } from '../events.js';
import { canonical, inOneSpelling } from '../input/meaning.js';
import type { Peer } from './peer.js';
import { send, sendToAll, startAutomatically } from './step.js';

type Reset = Extract<SpeakerEvent, { type: 'peer.reset' }>;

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

export function stop(peer: Peer, command: 'stop' | 'remove', text?: string): void {
  peer.facts.started = false;
  sendToAll(peer, manualStop(command, text));
  abandonRoutes(peer, 'PeerStopped');
}

export function stopForRestart(peer: Peer, text?: string): void {
  peer.facts.started = false;
  peer.receivingSpeaker.suspend();
  sendToAll(peer, manualStop('stopForRestart', text));
}

export function reset(peer: Peer, { hard = false, automatic, message }: Reset): void {
  sendToAll(peer, manualStop(hard ? 'hardReset' : 'reset', message));
  if (hard) abandonRoutes(peer, 'HardReset');
  if (!peer.facts.started) return;
  if (automatic) startAutomatically(peer);
  else startAgain(peer);
}

export function forwardingLost(peer: Peer): void {
  abandonRoutes(peer, 'ForwardingLost');
  if (peer.facts.state !== 'Established') return;
  sendToAll(peer, manualStop('forwardingLost'));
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
  if (resets) sendToAll(peer, manualStop('reconfigure'));
  peer.config = config;
  peer.options = options;
  peer.receivingSpeaker.reconfigure(options);
  sendToAll(peer, { type: 'Reconfigured', options });
  if (!peer.facts.started) return false;
  // The old config may have forbidden the automatic start.
  if (!resets && !peer.sessions.leading.context.idleHoldTimerRunning) startAutomatically(peer);
  return resets;
}
