import type { Negotiated } from '../protocol/negotiation.js';
import { describeReason } from '../protocol/reason.js';
import { plural, printable } from '../protocol/text.js';
import { describeMessage } from '../wire/describe.js';
import type { Effect } from './effects.js';

function describeTerms({ families, holdTime, gracefulRestart, notification }: Negotiated): string {
  const restart = gracefulRestart
    ? `Graceful Restart${notification ? ' with the N bit' : ''}`
    : 'no Graceful Restart';
  return `${families.join(', ')}, hold ${holdTime} s, ${restart}`;
}

type Stale = { readonly peer: string; readonly family: string; readonly upTo?: number };

const staleRoutes = ({ peer, family, upTo }: Stale): string =>
  `stale ${family} routes of ${peer}${upTo === undefined ? '' : ` up to generation ${upTo}`}`;

function wordsFor(effect: Effect): string | undefined {
  switch (effect.type) {
    case 'tcp.connect':
      return `connects to ${effect.peer} on ${effect.connection}`;
    case 'tcp.close':
      return `${effect.abort ? 'aborts' : 'closes'} ${effect.connection}`;
    case 'send':
      return `sends ${describeMessage(effect.message)} on ${effect.connection}`;
    case 'session.established':
      return `has a session with ${effect.peer}: ${describeTerms(effect.negotiated)}`;
    case 'session.changed':
      return `${effect.from} -> ${effect.to} with ${effect.peer}. ${describeReason(effect.reason)}`;
    case 'routes.update': {
      const [first = effect.parsed, ...rest] = effect.updates;
      const more =
        rest.length > 0 ? `, and ${rest.length} more ${plural(rest.length, 'UPDATE')}` : '';
      return first && `receives from ${effect.peer} ${describeMessage(first)}${more}`;
    }
    case 'routes.markStale':
      return `marks the ${effect.family} routes of ${effect.peer} stale${effect.refresh ? ' for a route refresh' : ''}`;
    case 'routes.markLongLived':
      return `marks the ${staleRoutes(effect)} LLGR_STALE`;
    case 'routes.purgeStale':
      return `deletes any ${staleRoutes(effect)}. ${describeReason(effect.reason)}`;
    case 'routes.expire':
      return wordsFor({
        ...effect,
        type: effect.longLived ? 'routes.markLongLived' : 'routes.purgeStale',
      });
    case 'routes.purge':
      return `deletes all ${effect.family} routes of ${effect.peer}. ${describeReason(effect.reason)}`;
    case 'routes.endOfRib':
      return `receives the ${effect.family} End-of-RIB from ${effect.peer}`;
    case 'routes.advertise':
      return `advertises its ${effect.family} routes to ${effect.peer}${effect.refresh ? ' again' : ''}`;
    case 'routes.filter':
      return `receives ${effect.orf.length} octets of ${effect.family} route filters from ${effect.peer}`;
    case 'forwarding.markStale':
      return `marks its ${effect.family} forwarding entries stale`;
    case 'forwarding.purgeStale':
      return `deletes any stale ${effect.family} forwarding entries`;
    case 'selection.start':
      return `selects ${effect.family} routes. ${describeReason(effect.reason)}`;
    default:
      effect.type satisfies 'timer.set';
      return undefined;
  }
}

/**
 * An effect as one line that follows the speaker's name, safe for a log: `marks the ipv4-unicast
 * routes of b stale`. Undefined for `timer.set`, and for an effect of a later release.
 */
export function describeEffect(effect: Effect): string | undefined {
  const words = wordsFor(effect);
  return words && printable(words);
}
