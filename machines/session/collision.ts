// RFC 4271 section 6.8 and RFC 6286 section 2.3, with RFC 4724 section 4.2.
import type { OpenMessage } from '../../src/protocol/messages.js';
import { type Negotiated, remoteAsOf } from '../../src/protocol/negotiation.js';
import { dottedQuadToUint } from '../../src/protocol/octets.js';
import type { SessionOptions } from '../../src/protocol/options.js';
import type { SessionState } from '../../src/protocol/states.js';
import { coversAnyFamily } from '../retention.js';
import type { SessionContext } from './context.js';

/** The peer's other connection, as the host sees it. */
export interface OtherConnection {
  readonly state: SessionState;
  /** Which side opened the connection. Null while our connection attempt is pending. */
  readonly initiator: 'local' | 'remote' | null;
  /** Seconds since it last made progress. */
  readonly age: number;
  /** It came after this one. */
  readonly newer: boolean;
  readonly negotiated: Negotiated | null;
}

/** The fate of the connection on which the OPEN came. `'none'`: both carry on for now. */
type Verdict = 'none' | 'lose' | 'win' | 'replace';

/** Whose connection survives: the higher identifier's, or between equal ones the larger AS's. */
function survivingInitiator(options: SessionOptions, open: OpenMessage): 'local' | 'remote' {
  const byIdentifier = dottedQuadToUint(options.routerId) - dottedQuadToUint(open.bgpIdentifier);
  return (byIdentifier || options.localAs - remoteAsOf(open)) > 0 ? 'local' : 'remote';
}

export function collisionVerdict(
  { options, initiator }: SessionContext,
  open: OpenMessage,
  other: OtherConnection | undefined,
): Verdict {
  if (!other) return 'none';
  // By which side connected, never by order of arrival, which the two ends can see differently.
  const byInitiator = initiator === survivingInitiator(options, open) ? 'win' : 'lose';
  // Two from one end are no collision: it has given up the older.
  const byAge = other.newer ? 'lose' : 'win';

  if (other.state === 'Established') {
    if (other.negotiated && coversAnyFamily(options, other.negotiated)) return 'replace';
    if (!options.collisionDetectEstablishedState) return 'lose';
    return other.initiator === initiator ? byAge : byInitiator;
  }
  // A connection attempt that would lose is cancelled. One that would win waits if it connects.
  if (other.initiator === null) return byInitiator === 'win' ? 'win' : 'none';

  const confirming = other.state === 'OpenConfirm';
  if (other.initiator === initiator) return confirming ? byAge : 'none';
  // A handshake that has stalled must not beat a live one.
  if (other.age >= options.collisionTime) return confirming ? 'win' : 'none';
  return byInitiator;
}
