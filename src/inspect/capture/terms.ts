// What a router agreed to, as the two OPENs show it, and how it then reads an UPDATE.
import { readAddPath } from '../../protocol/add-path.js';
import {
  CAPABILITY,
  type GracefulRestartCapability,
  hasCapability,
  readFamilies,
  readGracefulRestart,
} from '../../protocol/capabilities.js';
import type { OpenMessage } from '../../protocol/messages.js';
import {
  incomingEncoding,
  type Negotiated,
  negotiate,
  remoteAsOf,
} from '../../protocol/negotiation.js';
import type { Fault } from '../../protocol/notification.js';
import { readUint } from '../../protocol/octets.js';
import { withDefaults } from '../../protocol/options.js';
import { formatIpv4 } from '../../wire/address.js';
import { ATTRIBUTE, codeAt, valueEnd, valueStart } from '../../wire/attribute.js';
import { checkUpdate, DEFAULT_ENCODING, sessionlessRules } from '../../wire/check-update.js';
import { uint8, uint16 } from '../../wire/header.js';
import { attributesEnd, attributesStart } from '../../wire/layout.js';
import { LLGR_STALE } from '../../wire/routes.js';
import { Update } from '../../wire/update.js';

export interface Terms {
  readonly negotiated: Negotiated;
  /** The receiver's BGP Identifier. */
  readonly id: string;
  readonly rules: Parameters<typeof checkUpdate>[1];
}

export const restartIn = (open: OpenMessage | undefined): GracefulRestartCapability | null =>
  open ? readGracefulRestart(open.capabilities) : null;

/** For the router that sent `own`. */
export function termsOf(own: OpenMessage, theirs: OpenMessage): Terms {
  const has = (code: number): boolean => hasCapability(own.capabilities, code);
  const [restart, listed] = [restartIn(own), readFamilies(own.capabilities)];
  const options = withDefaults({
    localAs: remoteAsOf(own),
    holdTime: own.holdTime,
    families: listed.length > 0 ? [...new Set(listed)] : ['ipv4-unicast'],
    fourOctetAs: has(CAPABILITY.fourOctetAs),
    enhancedRouteRefresh: has(CAPABILITY.enhancedRouteRefresh),
    addPath: readAddPath(own.capabilities),
    gracefulRestart: { mode: restart ? 'full' : 'off', notification: restart?.notification },
  });
  const agreed = negotiate(options, theirs, true);
  const negotiated = restart && has(CAPABILITY.longLived) ? agreed : { ...agreed, longLived: null };
  const { families, internal } = negotiated;
  const rules = { ...sessionlessRules(incomingEncoding(negotiated)), families, internal };
  return { negotiated, id: own.bgpIdentifier, rules };
}

/** RFC 4271 section 9.1.2 and RFC 4456 section 8. Some routers send a peer's routes back to it. */
function isLoop({ bytes, encoding }: Update, { negotiated, id }: Terms): boolean {
  for (let at = attributesStart(bytes); at < attributesEnd(bytes); at = valueEnd(bytes, at)) {
    const [code, start] = [codeAt(bytes, at), valueStart(bytes, at)];
    if (code === ATTRIBUTE.ORIGINATOR_ID && formatIpv4(bytes, start) === id) return true;
    if (code !== ATTRIBUTE.AS_PATH && code !== ATTRIBUTE.AS4_PATH) continue;
    const size = encoding.fourOctetAs || code === ATTRIBUTE.AS4_PATH ? 4 : 2;
    for (let member = start, end = valueEnd(bytes, at); member < end; ) {
      let left = uint8(bytes, member + 1);
      for (member += 2; left-- > 0; member += size) {
        if (readUint(bytes, member, size) === negotiated.localAs) return true;
      }
    }
  }
  return false;
}

export function hasLlgrStale({ bytes }: Update): boolean {
  for (let at = attributesStart(bytes); at < attributesEnd(bytes); at = valueEnd(bytes, at)) {
    if (codeAt(bytes, at) !== ATTRIBUTE.COMMUNITIES) continue;
    for (let each = valueStart(bytes, at); each < valueEnd(bytes, at); each += 4) {
      if (
        bytes[each] === 0xff &&
        `${uint16(bytes, each)}:${uint16(bytes, each + 2)}` === LLGR_STALE
      )
        return true;
    }
  }
  return false;
}

export const readUpdate = (bytes: Uint8Array, terms: Terms | undefined): Update | Fault =>
  checkUpdate(bytes, terms?.rules ?? sessionlessRules(DEFAULT_ENCODING));

/** A route that has come back to its receiver only replaces an earlier one. */
export function withoutLoops(update: Update, terms: Terms): Update {
  const layout = Update.layoutOf(update);
  if (layout.announced.length === 0 || !isLoop(update, terms)) return update;
  const withdrawn = [...layout.withdrawn, ...layout.announced];
  return new Update(update.bytes, update.encoding, update.errors, {
    ...layout,
    withdrawn,
    announced: [],
  });
}
