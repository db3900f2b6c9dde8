import type { SessionReason } from '../protocol/reason.js';
import { printable } from '../protocol/text.js';
import { describeEffect } from '../speaker/describe-effect.js';
import { describeMessage } from '../wire/describe.js';
import { type Occurrence, type TableReport, updatesOf } from './fact.js';
import { makesLongLived } from './route-changes.js';

const PEERS_NAMED = 5;

/** An occurrence, with what it did to the routes if that is known. */
export type Described = Occurrence & { readonly table?: Pick<TableReport, 'changes'> };

/** The new state says as much as such a reason. */
export const isProgress = ({ kind }: SessionReason): boolean =>
  ['dialling', 'listening', 'connected', 'openAccepted', 'openConfirmed'].includes(kind);

export const andMore = (count: number): string => (count > 0 ? ` and ${count} more` : '');

/** The message that it is, if it is one. With `count`, that is the first of a run of UPDATEs. */
export function messageOf(
  fact: Occurrence,
): { way: 'in' | 'out'; text: string; count?: number } | undefined {
  switch (fact.type) {
    case 'send':
    case 'receive':
      return { way: fact.type === 'send' ? 'out' : 'in', text: describeMessage(fact.message) };
    case 'routes.sent':
    case 'routes.update': {
      const { first, count } = updatesOf(fact);
      return {
        way: fact.type === 'routes.sent' ? 'out' : 'in',
        text: describeMessage(first),
        count,
      };
    }
    case 'routes.endOfRib':
      return { way: 'in', text: `End-of-RIB ${fact.family}` };
    default:
      return undefined;
  }
}

function wordsFor(fact: Described): string | undefined {
  const { peer } = fact;
  // A record may use a connection and never say whose it is.
  const whom = peer ?? 'an unknown peer';
  switch (fact.type) {
    case 'notice':
      return fact.text;
    case 'speaker.start': {
      const kept = fact.restart?.forwardingPreserved;
      return kept
        ? `restarts, with forwarding preserved for ${kept.join(', ') || 'no family'}`
        : 'starts';
    }
    case 'speaker.stop':
      return fact.restart ? 'stops for a restart' : 'stops';
    case 'peer.add':
      return `adds the peer ${peer}`;
    case 'peer.update':
      return `has a new config for ${peer}`;
    case 'peer.remove':
      return `removes the peer ${peer}`;
    case 'peer.start':
      return `starts the peer ${peer}`;
    case 'peer.stop':
      return `stops the peer ${peer}`;
    case 'peer.reset':
      return `resets the peer ${peer}${fact.hard ? ' with a Hard Reset' : ''}`;
    case 'peer.forwardingLost':
      return `learns that ${peer} has stopped forwarding`;
    case 'session.notify':
      return `is told to end ${fact.connection} with ${peer}`;
    case 'message.invalid':
      return `receives a message that the host rejects on ${fact.connection} from ${peer}`;
    case 'routes.refresh':
      return `asks ${peer} for its ${fact.family} routes again`;
    case 'selection.done':
      return `has selected its ${fact.family} routes${fact.forwardingPending ? ', but has not updated forwarding' : ''}`;
    case 'forwarding.updated':
      return `has updated its ${fact.family} forwarding`;
    case 'igp.converged':
      return 'learns that the IGP has converged';
    case 'peers.complete':
      return 'learns that all its peers have been added';
    case 'tcp.connected':
      return `is connected to ${peer} on ${fact.connection}`;
    case 'tcp.accepted':
      return `accepts ${fact.connection} from ${peer}`;
    case 'tcp.closed':
      return `loses ${fact.connection} with ${peer}`;
    case 'tcp.stalled':
      return `cannot write to ${peer} on ${fact.connection}`;
    case 'tcp.drained':
      return `can write to ${peer} on ${fact.connection}`;
    case 'receive':
      return `receives ${describeMessage(fact.message)} on ${fact.connection} from ${peer}`;
    case 'routes.sent': {
      const { first, count } = updatesOf(fact);
      return `sends ${describeMessage(first)}${andMore(count - 1)} on ${fact.connection} to ${whom}`;
    }
    case 'routes.update': {
      // The first is described whole. An error in a later one must not go unseen.
      const faulty = fact.updates.slice(1).filter(({ errors }) => errors.length > 0);
      const example = faulty[0] && `, ${faulty.length} with errors: ${describeMessage(faulty[0])}`;
      return `${describeEffect(fact)}${example ?? ''}`;
    }
    case 'routes.purgeStale':
    case 'routes.expire': {
      if (fact.table?.changes.length !== 0 || makesLongLived(fact)) return describeEffect(fact);
      const which = fact.upTo === undefined ? '' : ` up to generation ${fact.upTo}`;
      return `finds no stale ${fact.family} routes of ${peer}${which} to delete`;
    }
    case 'table.replaced':
      return `has a new table for ${peer}`;
    case 'timer.started':
    case 'timer.fired': {
      const timer = `the ${fact.family ? `${fact.family} ` : ''}${fact.timer} of ${peer}`;
      return 'seconds' in fact ? `starts ${timer}: ${fact.seconds} s` : `sees ${timer} expire`;
    }
    case 'selection.deferred': {
      const { family, seconds, waitingFor } = fact;
      const names = waitingFor.slice(0, PEERS_NAMED).join(', ');
      const awaited = `, until End-of-RIB from ${names}${andMore(waitingFor.length - PEERS_NAMED)}`;
      return `defers ${family} selection for at most ${seconds} s${waitingFor.length > 0 ? awaited : ''}`;
    }
    case 'send':
      return `${describeEffect(fact)} to ${whom}`;
    case 'tcp.close':
      return `${describeEffect(fact)} with ${whom}`;
    default:
      return describeEffect(fact);
  }
}

/** A fact as one line that follows the speaker's name, safe for a terminal. */
export const describeFact = (fact: Described): string => printable(wordsFor(fact) ?? fact.type);
