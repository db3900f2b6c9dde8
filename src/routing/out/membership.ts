// Route Target membership inside our AS (RFC 4684 section 3.2). A PE sends us its VPN routes only if we
// tell it that somebody wants them, so it must hear of another's membership even where its own is best.
import type { PathSet } from '../paths/path-set.js';
import type { Rules, Wording } from './rules.js';

/** `routerId` is ours. */
export function withMembershipRules(rules: Rules, routerId: number): Rules {
  const { wording, reflectorClient } = rules;
  if (wording.family !== '1/132' || !wording.internal) return rules;
  const asOriginator = { ...wording, key: `${wording.key} ${routerId}`, originatorId: routerId };
  return { ...rules, nextBest: true, wording: reflectorClient ? asOriginator : wording };
}

/** Rule (i): towards a client, we are the originator and the next hop of a membership from our AS. */
export const originatorFor = (set: PathSet, { originatorId }: Wording): number | undefined =>
  originatorId !== undefined && set.source.internal && set.neighborAs === 0
    ? originatorId
    : undefined;
