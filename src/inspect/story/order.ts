// The moments of one step, in the order in which the speaker came to them.
import type { Moment } from './moment.js';
import { isReadFrom, type Source } from './pauses.js';

export interface Parts {
  /** The connections whose octets the step has read. */
  readonly sources: readonly Source[];
  /** The messages in those that no effect shows. */
  readonly read: readonly Moment[];
  /** The event, or the timers that it fired. */
  readonly causes: Moment[];
  readonly results: readonly Moment[];
}

const endsConnection = (moment: Moment): boolean =>
  moment.type === 'tcp.closed' ||
  moment.type === 'message.invalid' ||
  (moment.type === 'receive' && moment.message.type === 'NOTIFICATION');

/** The first sign that the connection of `cause` ends. */
function follows(cause: Moment, result: Moment): boolean {
  if (result.type === 'session.changed') {
    return result.peer === cause.peer && result.from === 'Established';
  }
  const ends =
    result.type === 'tcp.close' ||
    (result.type === 'send' && result.message.type === 'NOTIFICATION');
  return ends && 'connection' in cause && cause.connection === result.connection;
}

/** Causes go first, but what ends a connection comes after all else that was read from it. */
function merged(causes: readonly Moment[], results: readonly Moment[]): Moment[] {
  const told = [...causes.filter((cause) => !endsConnection(cause)), ...results];
  let first = told.length - results.length;
  for (const cause of causes.filter(endsConnection)) {
    const at = told.findIndex((result) => follows(cause, result));
    told.splice(at < 0 ? first++ : at, 0, cause);
  }
  return told;
}

/** What waited in a pause is read before the event takes effect. */
export function inOrder({ sources, read, causes, results }: Parts): Moment[] {
  const told = merged(read, results);
  const at = told.findLastIndex((moment) => sources.some((it) => isReadFrom(moment, it))) + 1;
  return [...told.slice(0, at), ...merged(causes, told.slice(at))];
}
