import { readExtendedNextHop } from '../protocol/capabilities.js';
import type { UpdateMessage } from '../protocol/messages.js';
import type { Negotiated } from '../protocol/negotiation.js';
import { IPV4_LENGTH } from './address.js';
import { asSizeOf, hasConfedSegment } from './as-path.js';
import { ATTRIBUTE, codeAt, valueEnd, valueStart } from './attribute.js';
import { attributesEnd, attributesStart } from './layout.js';
import { familiesAt, NEXT_HOP_OFFSET, nextHopEnd, reachNlriStart } from './multiprotocol.js';
import { isExtendedNextHop, isIpv6Length, isUsableNextHop } from './next-hop.js';
import { addressLengthOf } from './prefix.js';

// What `buildUpdates` would not have written for a session, in an UPDATE that was received or
// built for another. Each problem is in words that follow the UPDATE's name.

const REBUILD = "build it with the session's negotiated";
const NO_HOST = 'has a next hop that is no host address: give it another';

function reachProblem(
  { bytes, encoding }: UpdateMessage,
  start: number,
  end: number,
  negotiated: Negotiated,
): string | undefined {
  const nlriStart = reachNlriStart(bytes, start, encoding);
  if (nlriStart >= end) return undefined;
  if (nlriStart !== reachNlriStart(bytes, start, negotiated.encoding)) {
    return `counts SNPAs otherwise than the session (RFC 2283): ${REBUILD}`;
  }
  const nextHop = start + NEXT_HOP_OFFSET;
  const length = nextHopEnd(bytes, start) - nextHop;
  for (const family of familiesAt(bytes, start, encoding)) {
    if (
      isExtendedNextHop(family, length) &&
      !readExtendedNextHop(negotiated.capabilities).includes(family)
    ) {
      return `has an IPv6 next hop, which the peer does not take for ${family} (RFC 8950): give it an IPv4 one`;
    }
    const isAddress =
      addressLengthOf(family) !== 0 && (length === IPV4_LENGTH || isIpv6Length(length));
    if (isAddress && !isUsableNextHop(bytes, nextHop, length)) return NO_HOST;
  }
  return undefined;
}

function attributeProblem(
  update: UpdateMessage,
  offset: number,
  negotiated: Negotiated,
): string | undefined {
  const { bytes, encoding } = update;
  const start = valueStart(bytes, offset);
  const end = valueEnd(bytes, offset);
  switch (codeAt(bytes, offset)) {
    case ATTRIBUTE.AS_PATH:
      return !negotiated.internal && hasConfedSegment(bytes, start, end, asSizeOf(encoding))
        ? `has a confederation segment, and the peer is external (RFC 5065): ${REBUILD}`
        : undefined;
    case ATTRIBUTE.AS4_PATH:
      return hasConfedSegment(bytes, start, end, 4)
        ? `has a confederation segment in AS4_PATH (RFC 6793): ${REBUILD}`
        : undefined;
    case ATTRIBUTE.NEXT_HOP: {
      // RFC 4760 section 3: without an NLRI field the peer ignores it.
      const isUsed = end - start === IPV4_LENGTH && attributesEnd(bytes) < bytes.length;
      return isUsed && !isUsableNextHop(bytes, start, IPV4_LENGTH) ? NO_HOST : undefined;
    }
    case ATTRIBUTE.MP_REACH_NLRI:
      return reachProblem(update, start, end, negotiated);
    default:
      return undefined;
  }
}

/** Why the peer must not get the path or next hop of `update`, whose lengths add up, and the fix. */
export function outgoingProblem(update: UpdateMessage, negotiated: Negotiated): string | undefined {
  const { bytes } = update;
  const end = attributesEnd(bytes);
  for (let offset = attributesStart(bytes); offset < end; offset = valueEnd(bytes, offset)) {
    const problem = attributeProblem(update, offset, negotiated);
    if (problem) return problem;
  }
  return undefined;
}
