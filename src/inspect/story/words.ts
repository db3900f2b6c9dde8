import { printable } from '../../protocol/text.js';
import { describeEffect } from '../../speaker/describe-effect.js';
import { describeMessage } from '../../wire/describe.js';
import { type Moment, updatesOf } from './moment.js';

const PEERS_NAMED = 5;

export const andMore = (count: number): string => (count > 0 ? ` and ${count} more` : '');

function wordsFor(moment: Moment): string | undefined {
  const { peer } = moment;
  // A record may use a connection and never say whose it is.
  const whom = peer ?? 'an unknown peer';
  switch (moment.type) {
    case 'notice':
      return moment.text;
    case 'speaker.start': {
      const kept = moment.restart?.forwardingPreserved;
      return kept
        ? `restarts, with forwarding preserved for ${kept.join(', ') || 'no family'}`
        : 'starts';
    }
    case 'speaker.stop':
      return moment.restart ? 'stops for a restart' : 'stops';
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
      return `resets the peer ${peer}${moment.hard ? ' with a Hard Reset' : ''}`;
    case 'peer.forwardingLost':
      return `learns that ${peer} has stopped forwarding`;
    case 'session.notify':
      return `is told to end ${moment.connection} with ${peer}`;
    case 'message.invalid':
      return `receives a message that the host rejects on ${moment.connection} from ${peer}`;
    case 'routes.refresh':
      return `asks ${peer} for its ${moment.family} routes again`;
    case 'selection.done':
      return `has selected its ${moment.family} routes${moment.forwardingPending ? ', but has not updated forwarding' : ''}`;
    case 'forwarding.updated':
      return `has updated its ${moment.family} forwarding`;
    case 'igp.converged':
      return 'learns that the IGP has converged';
    case 'peers.complete':
      return 'learns that all its peers have been added';
    case 'tcp.connected':
      return `is connected to ${peer} on ${moment.connection}`;
    case 'tcp.accepted':
      return `accepts ${moment.connection} from ${peer}`;
    case 'tcp.closed':
      return `loses ${moment.connection} with ${peer}`;
    case 'tcp.stalled':
      return `cannot write to ${peer} on ${moment.connection}`;
    case 'tcp.drained':
      return `can write to ${peer} on ${moment.connection}`;
    case 'receive':
      return `receives ${describeMessage(moment.message)} on ${moment.connection} from ${peer}`;
    case 'routes.sent': {
      const { first, count } = updatesOf(moment);
      return `sends ${describeMessage(first)}${andMore(count - 1)} on ${moment.connection} to ${whom}`;
    }
    case 'routes.update': {
      // The first is described whole. An error in a later one must not go unseen.
      const faulty = moment.updates.slice(1).filter(({ errors }) => errors.length > 0);
      const example = faulty[0] && `, ${faulty.length} with errors: ${describeMessage(faulty[0])}`;
      return `${describeEffect(moment)}${example ?? ''}`;
    }
    case 'timer.started':
    case 'timer.fired': {
      const timer = `the ${moment.family ? `${moment.family} ` : ''}${moment.timer} of ${peer}`;
      return 'seconds' in moment ? `starts ${timer}: ${moment.seconds} s` : `sees ${timer} expire`;
    }
    case 'selection.deferred': {
      const { family, seconds, waitingFor } = moment;
      const names = waitingFor.slice(0, PEERS_NAMED).join(', ');
      const awaited = `, until End-of-RIB from ${names}${andMore(waitingFor.length - PEERS_NAMED)}`;
      return `defers ${family} selection for at most ${seconds} s${waitingFor.length > 0 ? awaited : ''}`;
    }
    case 'send':
      return `${describeEffect(moment)} to ${whom}`;
    case 'tcp.close':
      return `${describeEffect(moment)} with ${whom}`;
    default:
      return describeEffect(moment);
  }
}

/** A moment as one line that follows the speaker's name, safe for a terminal. */
export const describeMoment = (moment: Moment): string =>
  printable(wordsFor(moment) ?? moment.type);
