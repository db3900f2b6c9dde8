import { afiSafiOf, type Family } from '../protocol/family.js';
import { notificationOf } from '../protocol/notification.js';
import { uintToOctets } from '../protocol/octets.js';
import type { MalformedRoutes, RibChanges } from '../rib/changes.js';
import type { Rib } from '../rib/rib.js';
import { DROP_SUPERSEDED, type DropsSuperseded } from '../rib/superseded.js';
import type { Effect } from '../speaker/effects.js';
import type { Context } from './context.js';

/** Executes a `routes.*` effect on the RIB, if there is one. */
export function applyToRib(context: Context, effect: Extract<Effect, { peer: string }>): void {
  const { rib } = context.callbacks.options;
  if (!rib) return;
  const changes = rib.apply(effect);
  publish(context, changes);
  if (effect.type !== 'routes.update') return;
  // The limit comes first, or a peer could have its excess retained by adding a malformed route.
  enforcePrefixLimits(context, effect.peer, effect.connection);
  // A RIB of the user's own may not say.
  for (const malformed of changes.malformed ?? []) {
    answer(context, effect.peer, effect.connection, malformed);
  }
}

function publish({ callbacks }: Context, changes: RibChanges | undefined): void {
  if (changes?.size) callbacks.call('onChanges', callbacks.options.onChanges, changes);
}

function answer(
  { speaker, driver, callbacks }: Context,
  peer: string,
  connection: string,
  { family, detail, notification }: MalformedRoutes,
): void {
  const isUp = (): boolean | undefined =>
    speaker
      .peerStatus(peer)
      ?.connections.some(({ id, state }) => id === connection && state === 'Established');
  if (notification && isUp()) {
    driver.submit({ type: 'session.notify', connection, ...notification });
    // Without allowAutomaticStop that is ignored, but we no longer know what the peer has withdrawn.
    if (isUp()) {
      const message = `malformed ${family} NLRI`;
      driver.submit({ type: 'peer.reset', peer, automatic: true, message });
    }
  }
  callbacks.notice('malformedRoute', peer, `malformed ${family} NLRI: ${detail}`);
}

/** Stale routes do not count, since a peer may come back with other prefixes. */
export function isOverLimit(context: Context, peer: string, family: Family): boolean {
  const { rib } = context.callbacks.options;
  const limit = context.directory.get(peer)?.maxPrefixes?.[family];
  if (!rib || limit === undefined) return false;
  return rib.count(peer, family) - rib.staleCount(peer, family) > limit;
}

/**
 * Stale routes may not pile up through one restart after another, so fresh and stale together get
 * twice the limit. Paths that the peer has only renumbered make way first.
 */
export function enforcePrefixLimits(
  context: Context,
  peer: string,
  connection?: string,
): readonly Effect[] {
  const rib: (Rib & DropsSuperseded) | undefined = context.callbacks.options.rib;
  const limits = context.directory.get(peer)?.maxPrefixes;
  if (!rib || !limits) return [];
  for (const [family, limit = 0] of Object.entries(limits) as [Family, number?][]) {
    const isOver = isOverLimit(context, peer, family);
    const isPiledUp = (): boolean => rib.count(peer, family) > 2 * limit;
    if (!isOver && isPiledUp()) publish(context, rib[DROP_SUPERSEDED]?.(peer, family));
    if (isOver || isPiledUp()) return cutOff(context, peer, connection, family, limit);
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
  callbacks.notice(
    'prefixLimit',
    peer,
    `the peer sent more ${family} routes than its maxPrefixes of ${limit}`,
  );
  return effects;
}
