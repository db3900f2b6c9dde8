import { afiSafiOf, type Family } from '../protocol/family.js';
import { notificationOf } from '../protocol/notification.js';
import { uintToOctets } from '../protocol/octets.js';
import type { Effect } from '../speaker/effects.js';
import type { Context } from './context.js';

/** Executes a `routes.*` effect on the RIB, if there is one. */
export function applyToRib(context: Context, effect: Extract<Effect, { peer: string }>): void {
  const { callbacks } = context;
  const { rib, onChanges } = callbacks.options;
  if (!rib) return;
  const changes = rib.apply(effect);
  if (changes.size > 0) callbacks.call('onChanges', onChanges, changes);
  if (effect.type === 'routes.update') enforcePrefixLimits(context, effect.peer, effect.connection);
}

/**
 * Stale routes do not count, since a peer may come back with other prefixes. They may not pile up
 * through one restart after another either, so fresh and stale together get twice the limit.
 */
export function enforcePrefixLimits(
  context: Context,
  peer: string,
  connection?: string,
): readonly Effect[] {
  const { rib } = context.callbacks.options;
  const limits = context.directory.get(peer)?.maxPrefixes;
  if (!rib || !limits) return [];
  for (const [family, limit = 0] of Object.entries(limits) as [Family, number?][]) {
    const all = rib.count(peer, family);
    if (all - rib.staleCount(peer, family) > limit || all > 2 * limit) {
      return cutOff(context, peer, connection, family, limit);
    }
  }
  return [];
}

function cutOff(
  { speaker, driver, callbacks }: Context,
  peer: string,
  connection: string | undefined,
  family: Family,
  limit: number,
): readonly Effect[] {
  const status = speaker.peerStatus(peer);
  // An earlier run of UPDATEs has ended it, and the purge is on its way.
  if (!status || status.families.every(({ phase }) => phase === 'down')) return [];
  const session = status.connections.find(
    ({ id, state }) => state === 'Established' && id === (connection ?? id),
  );
  // RFC 4486 section 4.
  const [afi, safi] = afiSafiOf(family);
  const data = [...uintToOctets(afi, 2), safi, ...uintToOctets(limit, 4)];
  const cease = notificationOf('Maximum Number of Prefixes Reached', data);
  const effects = driver.submit(
    session
      ? { type: 'session.notify', connection: session.id, ...cease, hard: true }
      : // It ended the session itself in the same breath, to have the excess retained.
        { type: 'peer.reset', peer, hard: true, automatic: true },
  );
  callbacks.notice('prefixLimit', peer, `more ${family} routes than its maxPrefixes of ${limit}`);
  return effects;
}
