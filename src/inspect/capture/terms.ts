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
import { llgrCommunitiesIn } from '../../rib/attribute-set.js';
import { formatIpv4 } from '../../wire/address.js';
import { ATTRIBUTE, codeAt, valueEnd, valueStart } from '../../wire/attribute.js';
import { checkUpdate, DEFAULT_ENCODING, sessionlessRules } from '../../wire/check-update.js';
import { MIN_UPDATE_LENGTH, uint8 } from '../../wire/header.js';
import { attributesEnd, attributesStart } from '../../wire/layout.js';
import { addressLengthOf } from '../../wire/prefix.js';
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
function isLoop({ bytes, encoding }: Update, { negotiated: { localAs }, id }: Terms): boolean {
  for (
    let at = attributesStart(bytes), last = attributesEnd(bytes), end = at;
    at < last;
    at = end
  ) {
    const code = codeAt(bytes, at);
    end = valueEnd(bytes, at);
    if (code === ATTRIBUTE.ORIGINATOR_ID && formatIpv4(bytes, valueStart(bytes, at)) === id)
      return true;
    if (code !== ATTRIBUTE.AS_PATH && code !== ATTRIBUTE.AS4_PATH) continue;
    const size = encoding.fourOctetAs || code === ATTRIBUTE.AS4_PATH ? 4 : 2;
    for (let member = valueStart(bytes, at); member < end; ) {
      let left = uint8(bytes, member + 1);
      for (member += 2; left-- > 0; member += size) {
        if (readUint(bytes, member, size) === localAs) return true;
      }
    }
  }
  return false;
}

export const hasCommunity = ({ bytes }: Update, flag: number): boolean =>
  (llgrCommunitiesIn(bytes, attributesEnd(bytes), attributesStart(bytes)) & flag) !== 0;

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

/** The routes of a run of announcements as one, without attributes. Undefined unless all are prefixes of one family. */
export function withoutAttributes(updates: readonly Update[]): Update | undefined {
  const [first] = updates;
  const [kind] = first ? Update.layoutOf(first).announced : [];
  if (!first || !kind || addressLengthOf(kind.family) === 0) return undefined;
  let end = MIN_UPDATE_LENGTH;
  for (const update of updates) {
    const { announced, withdrawn } = Update.layoutOf(update);
    const range = announced[0];
    if (announced.length !== 1 || withdrawn.length > 0 || range?.family !== kind.family)
      return undefined;
    end += range.end - range.start;
  }
  const bytes = new Uint8Array(end);
  let at = MIN_UPDATE_LENGTH;
  for (const update of updates) {
    const range = Update.layoutOf(update).announced[0] ?? kind;
    for (let from = range.start; from < range.end; ) bytes[at++] = update.bytes[from++] ?? 0;
  }
  const { family, addPath } = kind;
  const announced = [{ family, start: MIN_UPDATE_LENGTH, end, multiprotocol: false, addPath }];
  return new Update(bytes, first.encoding, [], {
    withdrawn: [],
    announced,
    discarded: [],
    verbatim: true,
  });
}
