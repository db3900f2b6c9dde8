import { UsageError } from '../../protocol/errors.js';
import type { UpdateMessage } from '../../protocol/messages.js';
import { outgoingProblem } from '../../wire/check-outgoing.js';
import { endOfRibOf, familiesOf } from '../../wire/update.js';
import { demand } from '../input/validation.js';
import { isVouchedFor } from '../input/vouched.js';
import type { Peer } from '../peer/peer.js';
import { send, write } from '../peer/step.js';
import type { Session } from '../session/session.js';

/** What is wrong with sending `update` on an Established session, and the fix. */
function problemWith(update: UpdateMessage, field: string, session: Session): string | undefined {
  const { negotiated } = session.context;
  if (!negotiated) return undefined;
  if (endOfRibOf(update, field) !== undefined) {
    return 'is an End-of-RIB, which the speaker sends itself: send routes.advertised instead';
  }
  if (update.encoding.fourOctetAs !== negotiated.encoding.fourOctetAs) {
    return "does not use the session's AS number size (2 or 4 octets): build it with the session's negotiated object";
  }
  if (update.bytes.length > negotiated.maxMessageLength) {
    return `is longer than the ${negotiated.maxMessageLength} octets that the peer accepts: build it with the session's negotiated object`;
  }
  const families = familiesOf(update, field);
  const early = families.find((family) => !session.advertisingOf(family)?.begun);
  if (early === undefined) return outgoingProblem(update, families, negotiated);
  return negotiated.families.includes(early)
    ? `has ${early} routes, and route selection is not done: wait for routes.advertise`
    : `has ${early} routes, and the session has not negotiated that family: leave them out`;
}

export function demandEstablished({ state }: Session): void {
  demand(state === 'Established', 'connection', 'is not Established: wait for routes.advertise');
}

/** Throws a UsageError unless every one of `updates` may go out. */
export function checkOutgoing(session: Session, updates: readonly UpdateMessage[]): void {
  demandEstablished(session);
  if (isVouchedFor(updates, session.connection)) return;
  for (const [index, update] of updates.entries()) {
    const field = `updates[${index}]`;
    const problem = problemWith(update, field, session);
    if (problem) throw new UsageError(field, problem);
  }
}

export function sendUpdates(peer: Peer, session: Session, updates: readonly UpdateMessage[]): void {
  session.usesOctets = true;
  // By index, since `of` is slow on a frozen list.
  for (let at = 0; at < updates.length; at++) {
    write(peer, session.connection, updates[at] as UpdateMessage);
  }
  if (updates.length > 0) send(peer, session, { type: 'UpdateSent' });
}

/** The host has written UPDATEs of its own. */
export function noteSent(peer: Peer, session: Session, count: number): void {
  peer.sent.UPDATE += count;
  if (count > 0) send(peer, session, { type: 'UpdateSent' });
}
