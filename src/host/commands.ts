import * as v from 'valibot';
import { UsageError } from '../protocol/errors.js';
import type { Effect } from '../speaker/effects.js';
import { fields, parse, show, suggest, text } from '../speaker/input/validation.js';
import { hostPrefix } from './address.js';
import type { Assembly } from './assembly.js';
import type { HostPeerConfig } from './config.js';
import { parsePeer, speakerPart } from './config-schema.js';
import type { Context } from './context.js';
import type { HostEvent } from './host.js';
import { isSameSecurity, isSecured } from './security/keys.js';
import { enforcePrefixLimits } from './tables.js';

const TYPES: readonly string[] = [
  'peer.add',
  'peer.update',
  'peer.remove',
  'peer.start',
  'peer.stop',
  'peer.reset',
  'peer.forwardingLost',
  'session.notify',
  'routes.refresh',
  'igp.converged',
  'peers.complete',
] satisfies HostEvent['type'][];

const INSTEAD: ReadonlyMap<unknown, string> = new Map([
  ['speaker.start', 'call host.start'],
  ['speaker.stop', 'call host.stop'],
  ['routes.send', 'call send on one of host.feeds'],
  [
    'routes.advertised',
    'the host sends this event itself, after the table that the advertise option returns',
  ],
  ['forwarding.updated', 'routing sends this event itself, when onBest has caught up'],
  ['selection.done', 'the host sends this event itself, when the select option has finished'],
]);

const configEvent = fields({ type: text, config: v.unknown() });

function checkType(event: HostEvent): void {
  if (typeof event !== 'object' || event === null) {
    throw new UsageError('event', `must be an object, not ${show(event)}`);
  }
  if (TYPES.includes(event.type)) return;
  const fix = INSTEAD.get(event.type) ?? suggest(String(event.type), TYPES);
  throw new UsageError('type', `${show(event.type)} is not an event that a host accepts: ${fix}`);
}

/** Follows a `peer.update`. Returns the effects of the reset, if it takes one. */
export function resetIfMoved(
  { driver }: Context,
  old: HostPeerConfig,
  peer: HostPeerConfig,
): readonly Effect[] {
  // At another address is another router, so nothing of the old one is retained.
  const hard = peer.address !== old.address;
  const moved = hard || peer.localAddress !== old.localAddress || !isSameSecurity(peer, old);
  return moved ? driver.submit({ type: 'peer.reset', peer: peer.id, hard }) : [];
}

/** Whether the listeners' rules depend on `peer`: it has keys, or is an exception to somebody's. */
const bearsOnRules = ({ context, listeners }: Assembly, peer: HostPeerConfig): boolean =>
  isSecured(peer) ||
  listeners.haveRuleFor(hostPrefix(peer.address)) ||
  context.config.dynamicPeers.some(
    ({ range, template }) => isSecured(template) && range.includes(peer.address),
  );

/** Sets the listeners' keys for `peer` in the place of `old`. It is the one step that the system may refuse. */
function secureFor(host: Assembly, old: HostPeerConfig | undefined, peer?: HostPeerConfig): void {
  if (![old, peer].some((one) => one && bearsOnRules(host, one))) return;
  const { peers, dynamicPeers } = host.callers;
  const others = peers.filter((other) => other !== old);
  host.listeners.secure({ peers: peer ? [...others, peer] : others, dynamicPeers }, 'config');
}

function configure(host: Assembly, event: Extract<HostEvent, { config: unknown }>): void {
  const { config, directory, platform, driver } = host.context;
  const peer = parsePeer(config, parse(configEvent, event).config, platform);
  const old = directory.get(peer.id);
  directory.check(peer, 'config');
  secureFor(host, old, peer);
  try {
    driver.submit({ type: event.type, config: speakerPart(peer) });
  } catch (error) {
    host.listeners.secure(host.callers);
    throw error;
  }
  directory.set(peer);
  host.dynamic.release(peer.id);
  // A dynamic peer at the same address has a session that is not protected as this peer asks.
  if (isSecured(peer)) host.dynamic.removeIfAt(peer.address, peer.localAddress);
  if (!old) return;
  resetIfMoved(host.context, old, peer);
  enforcePrefixLimits(host.context, peer.id);
}

/** Carries out an operator's event. The host's records change only once the speaker has taken it. */
export function command(host: Assembly, event: HostEvent): void {
  const { directory, driver } = host.context;
  checkType(event);
  if (event.type === 'peer.add' || event.type === 'peer.update') configure(host, event);
  else driver.submit(event);
  if (event.type === 'peer.remove') {
    const old = directory.get(event.peer);
    directory.delete(event.peer);
    host.dynamic.release(event.peer);
    secureFor(host, old);
  }
  driver.run();
}
