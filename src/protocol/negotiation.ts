import {
  CAPABILITY,
  type Capability,
  fourOctetAsCapability,
  type GracefulRestartCapability,
  gracefulRestartCapability,
  hasCapability,
  isWellFormed,
  type LongLivedFamily,
  longLivedCapability,
  multiprotocolCapability,
  readFamilies,
  readFourOctetAs,
  readGracefulRestart,
  readLongLived,
} from './capabilities.js';
import type { Family } from './family.js';
import {
  AS_TRANS,
  BGP_VERSION,
  MAX_EXTENDED_MESSAGE_LENGTH,
  MAX_MESSAGE_LENGTH,
  type OpenMessage,
  type UpdateEncoding,
} from './messages.js';
import { type Fault, fault } from './notification.js';
import { sameOctets } from './octets.js';
import type { SessionOptions } from './options.js';

/** What the two OPENs of a session come to. Plain JSON. */
export interface Negotiated {
  readonly remoteAs: number;
  /** The peer's BGP Identifier, as a dotted quad. */
  readonly remoteId: string;
  /** iBGP. */
  readonly internal: boolean;
  /** The smaller of the two proposals, in seconds. */
  readonly holdTime: number;
  readonly families: readonly Family[];
  /** How UPDATEs are written, in both directions. */
  readonly encoding: UpdateEncoding;
  /** The longest message that we may send, in octets (RFC 8654). */
  readonly maxMessageLength: number;
  /** The peer answers a ROUTE-REFRESH (RFC 2918). */
  readonly routeRefresh: boolean;
  /** The peer's Graceful Restart capability. Null unless both sides sent one. */
  readonly gracefulRestart: GracefulRestartCapability | null;
  /** Both sides set the N bit (RFC 8538). */
  readonly notification: boolean;
  /** The peer's Long-Lived capability. With null, keep LLGR_STALE routes from it (RFC 9494). */
  readonly longLived: readonly LongLivedFamily[] | null;
  /** All that the peer advertised, unread. */
  readonly capabilities: readonly Capability[];
}

/** The parts of our OPEN that depend on what has happened, not on config. */
export interface RestartBits {
  readonly restartState: boolean;
  readonly forwardingState: (family: Family) => boolean;
}

const NO_BITS: RestartBits = { restartState: false, forwardingState: () => false };

function restartCapabilities(options: SessionOptions, bits: RestartBits): Capability[] {
  const { mode, restartTime, notification, longLived } = options.gracefulRestart;
  if (mode === 'off') return [];
  // RFC 9494 section 5: the two F bits of a family go together.
  const entries = options.families.map((family) => ({
    family,
    forwardingState: bits.forwardingState(family),
  }));
  const longLivedEntries = entries.flatMap((entry) => {
    const staleTime = longLived[entry.family];
    return staleTime === undefined ? [] : [{ ...entry, staleTime }];
  });
  const families = mode === 'full' ? entries : [];
  const { restartState } = bits;
  return [
    gracefulRestartCapability({ restartState, notification, restartTime, families }),
    ...(longLivedEntries.length > 0 ? [longLivedCapability(longLivedEntries)] : []),
  ];
}

export const localCapabilities = (options: SessionOptions, bits = NO_BITS): Capability[] => [
  ...options.families.map(multiprotocolCapability),
  ...(options.routeRefresh ? [{ code: CAPABILITY.routeRefresh, value: [] }] : []),
  ...(options.extendedMessages ? [{ code: CAPABILITY.extendedMessage, value: [] }] : []),
  ...(options.fourOctetAs ? [fourOctetAsCapability(options.localAs)] : []),
  ...restartCapabilities(options, bits),
  // Copies: the OPEN goes to the host, which must not reach the config through it.
  ...options.capabilities.map(({ code, value }) => ({ code, value: [...value] })),
];

export const localOpen = (
  options: SessionOptions,
  capabilities: readonly Capability[],
): OpenMessage => ({
  type: 'OPEN',
  version: BGP_VERSION,
  myAs: options.localAs > 0xffff ? AS_TRANS : options.localAs,
  holdTime: options.holdTime,
  bgpIdentifier: options.routerId,
  capabilities,
});

/** RFC 6793 section 4.1: the capability, where there is one, holds the real AS number. */
export const remoteAsOf = (open: OpenMessage): number =>
  readFourOctetAs(open.capabilities) ?? open.myAs;

/** RFC 4760 section 8. A side that lists no family speaks IPv4 unicast, or RFC 2283. */
function commonFamilies(options: SessionOptions, open: OpenMessage, weListed: boolean): Family[] {
  const unlisted: readonly Family[] =
    options.multiprotocol === 'rfc2283' ? options.families : ['ipv4-unicast'];
  const listed = readFamilies(open.capabilities);
  const theirs = listed.length > 0 ? listed : unlisted;
  return options.families.filter(
    (family) => theirs.includes(family) && (weListed || unlisted.includes(family)),
  );
}

/** For a valid OPEN. `withCapabilities` is false where ours went without (RFC 5492 section 3). */
export function negotiate(
  options: SessionOptions,
  open: OpenMessage,
  withCapabilities: boolean,
): Negotiated {
  const usable = withCapabilities ? open.capabilities : [];
  const remoteAs = remoteAsOf(open);
  const theirRestart = readGracefulRestart(usable);
  const gracefulRestart = options.gracefulRestart.mode === 'off' ? null : theirRestart;
  const extended = options.extendedMessages && hasCapability(usable, CAPABILITY.extendedMessage);
  return {
    remoteAs,
    remoteId: open.bgpIdentifier,
    internal: remoteAs === options.localAs,
    holdTime: Math.min(options.holdTime, open.holdTime),
    families: commonFamilies(options, open, withCapabilities),
    encoding: {
      fourOctetAs: options.fourOctetAs && hasCapability(usable, CAPABILITY.fourOctetAs),
      multiprotocol: options.multiprotocol,
    },
    maxMessageLength: extended ? MAX_EXTENDED_MESSAGE_LENGTH : MAX_MESSAGE_LENGTH,
    routeRefresh: options.routeRefresh && hasCapability(usable, CAPABILITY.routeRefresh),
    gracefulRestart,
    notification: options.gracefulRestart.notification && gracefulRestart?.notification === true,
    // RFC 9494 section 4.5: it counts only beside the Graceful Restart capability.
    longLived: theirRestart && readLongLived(usable),
    capabilities: open.capabilities,
  };
}

export function isExpectedAs({ localAs, remoteAs }: SessionOptions, as: number): boolean {
  if (remoteAs === 'external') return as !== localAs;
  return as === (remoteAs === 'internal' ? localAs : remoteAs);
}

/** The required capabilities that `open` lacks, each as we would write it (RFC 5492 section 5). */
const missingCapabilities = (options: SessionOptions, open: OpenMessage): Capability[] =>
  options.requiredCapabilities.flatMap((required) => {
    if (typeof required !== 'number') {
      const matches = ({ code, value }: Capability): boolean =>
        code === required.code && sameOctets(value, required.value);
      return open.capabilities.some(matches) ? [] : [required];
    }
    if (hasCapability(open.capabilities, required)) return [];
    const ours = localCapabilities(options).filter(({ code }) => code === required);
    return ours.length > 0 ? ours : [{ code: required, value: [] }];
  });

const unsupported = (detail: string, capabilities: readonly Capability[]): Fault =>
  fault(
    'Unsupported Capability',
    detail,
    capabilities.flatMap(({ code, value }) => [code, value.length, ...value]),
  );

/** RFC 4271 section 6.2, with RFCs 5492, 6286, 6793 and 7607. Undefined for a valid OPEN. */
export function checkOpen(
  options: SessionOptions,
  open: OpenMessage,
  withCapabilities: boolean,
): Fault | undefined {
  const malformed = open.capabilities.find((capability) => !isWellFormed(capability));
  if (malformed) {
    const { code, value } = malformed;
    return fault('OPEN Message Error', `capability ${code} cannot be ${value.length} octets long`);
  }
  const as = remoteAsOf(open);
  if (as === 0 || open.myAs === 0) return fault('Bad Peer AS', 'AS 0 is reserved');
  if (!isExpectedAs(options, as)) {
    return fault('Bad Peer AS', `the peer is AS ${as} and remoteAs is ${options.remoteAs}`);
  }
  if (open.holdTime === 1 || open.holdTime === 2) {
    return fault('Unacceptable Hold Time', `a hold time of ${open.holdTime} s is too short`);
  }
  if (open.bgpIdentifier === '0.0.0.0') {
    return fault('Bad BGP Identifier', 'the identifier is zero');
  }
  if (open.bgpIdentifier === options.routerId && as === options.localAs) {
    return fault('Bad BGP Identifier', 'an internal peer has our own identifier');
  }
  const missing = missingCapabilities(options, open);
  if (missing.length > 0) {
    const codes = missing.map(({ code }) => code).join(', ');
    return unsupported(`the peer lacks required capability ${codes}`, missing);
  }
  if (commonFamilies(options, open, withCapabilities).length === 0) {
    const detail = `the peer has none of ${options.families.join(', ')}`;
    return unsupported(detail, options.families.map(multiprotocolCapability));
  }
  return undefined;
}
