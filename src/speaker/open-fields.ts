// An OPEN as plain fields, for a host that has a parser of its own.
import * as v from 'valibot';
import {
  type AddPathOptions,
  addPathCapabilities,
  isPlainAddPath,
  readAddPath,
} from '../protocol/add-path.js';
import {
  CAPABILITY,
  type Capability,
  extendedNextHopCapability,
  fourOctetAsCapability,
  type GracefulRestartCapability,
  gracefulRestartCapability,
  hasCapability,
  isWellFormed,
  type LongLivedFamily,
  longLivedCapability,
  multiprotocolCapability,
  readExtendedNextHop,
  readFamilies,
  readGracefulRestart,
  readLongLived,
} from '../protocol/capabilities.js';
import type { Family } from '../protocol/family.js';
import { AS_TRANS, BGP_VERSION, type OpenMessage } from '../protocol/messages.js';
import { remoteAsOf } from '../protocol/negotiation.js';
import { isDottedQuad } from '../protocol/octets.js';
import { ROLES, type Role, roleCapability } from '../protocol/role.js';
import {
  byFamily,
  demand,
  family,
  fields,
  flag,
  integer,
  isObject,
  list,
  mustBe,
  octets,
  oneOf,
  parse,
  show,
  text,
} from './input/validation.js';

/** What an OPEN says. Times are in seconds. */
export interface OpenFields {
  /** The whole AS number, be it in My AS or in the four-octet capability. */
  readonly as: number;
  /** The BGP Identifier, as a dotted quad. */
  readonly routerId: string;
  readonly holdTime: number;
  /** The multiprotocol capabilities. A speaker that lists no family speaks IPv4 unicast. */
  readonly families: readonly Family[];
  /** RFC 6793. */
  readonly fourOctetAs: boolean;
  /** RFC 2918. */
  readonly routeRefresh: boolean;
  /** RFC 7313. */
  readonly enhancedRouteRefresh: boolean;
  /** RFC 8654. */
  readonly extendedMessages: boolean;
  /** RFC 4724, with the N bit of RFC 8538. */
  readonly gracefulRestart: GracefulRestartCapability | null;
  /** RFC 9494. */
  readonly longLived: readonly LongLivedFamily[] | null;
  /** The families whose routes may have an IPv6 next hop (RFC 8950). */
  readonly extendedNextHop: readonly Family[];
  /** RFC 7911. */
  readonly addPath: AddPathOptions;
  /** RFC 9234. */
  readonly role: Role | null;
  /** All other capabilities, and any of the above whose value the fields cannot hold. */
  readonly capabilities: readonly Capability[];
}

type WithOptional<Fields, Key extends keyof Fields> = Omit<Fields, Key> &
  Partial<Pick<Fields, Key>>;

/** The argument of `buildOpen`. A capability that is left out is not advertised, and a bit is clear. */
export interface OpenInput
  extends Pick<OpenFields, 'as' | 'routerId'>,
    Partial<Omit<OpenFields, 'as' | 'routerId' | 'gracefulRestart' | 'longLived'>> {
  readonly gracefulRestart?: {
    readonly restartTime: number;
    readonly restartState?: boolean;
    readonly notification?: boolean;
    readonly families?: readonly { readonly family: Family; readonly forwardingState?: boolean }[];
  } | null;
  readonly longLived?: readonly WithOptional<LongLivedFamily, 'forwardingState'>[] | null;
}

const DEFAULT_HOLD_TIME = 90;
const MAX_VALUE_LENGTH = 255;

const bit = v.optional(flag, false);
const restartFamily = { family, forwardingState: bit };
const capabilities = list(fields({ code: integer(0, 255), value: octets(MAX_VALUE_LENGTH) }));
const dottedQuad = v.pipe(text, v.check(isDottedQuad, mustBe('a dotted quad')));

// Whatever the wire can say is allowed, such as a hold time of 1: it is for the speaker to refuse.
const inputSchema = fields({
  as: integer(0, 0xffff_ffff),
  routerId: dottedQuad,
  holdTime: v.optional(integer(0, 0xffff), DEFAULT_HOLD_TIME),
  families: v.optional(list(family), []),
  fourOctetAs: v.optional(flag),
  routeRefresh: bit,
  enhancedRouteRefresh: bit,
  extendedMessages: bit,
  gracefulRestart: v.nullish(
    fields({
      restartTime: integer(0, 4095),
      restartState: bit,
      notification: bit,
      families: v.optional(list(fields(restartFamily)), []),
    }),
  ),
  longLived: v.nullish(list(fields({ ...restartFamily, staleTime: integer(0, 0xff_ffff) }))),
  extendedNextHop: v.optional(list(family), []),
  addPath: v.optional(
    byFamily(oneOf('receive', 'send', 'both'), '"receive", "send" or "both"'),
    {},
  ),
  role: v.nullish(oneOf(...ROLES)),
  capabilities: v.optional(capabilities, []),
} satisfies Record<keyof OpenInput, v.GenericSchema>);

const messageSchema = v.object(
  {
    type: oneOf('OPEN'),
    myAs: integer(0, 0xffff),
    holdTime: integer(0, 0xffff),
    bgpIdentifier: dottedQuad,
    capabilities,
  },
  (issue) => (issue.expected === 'Object' ? mustBe('an OPEN')(issue) : 'is required'),
);

function fitting(field: keyof OpenInput, capability: Capability): Capability {
  const fits = capability.value.length <= MAX_VALUE_LENGTH;
  demand(fits, field, `lists more families than fit in ${MAX_VALUE_LENGTH} octets`);
  return capability;
}

/** An OPEN for the `message` event. Throws a `UsageError` that names a field which is wrong. */
export function buildOpen(input: OpenInput): OpenMessage {
  demand(isObject(input), 'fields', `must be an object, not ${show(input)}`);
  const given = parse(inputSchema, input);
  const { as, gracefulRestart, longLived, extendedNextHop, addPath, role } = given;
  const isWide = as > 0xffff;
  const { fourOctetAs = isWide } = given;
  demand(fourOctetAs || !isWide, 'fourOctetAs', `must be true for an AS number above 65535`);
  const all = given.families.map(multiprotocolCapability);
  if (given.routeRefresh) all.push({ code: CAPABILITY.routeRefresh, value: [] });
  if (given.extendedMessages) all.push({ code: CAPABILITY.extendedMessage, value: [] });
  if (fourOctetAs) all.push(fourOctetAsCapability(as));
  if (gracefulRestart)
    all.push(fitting('gracefulRestart', gracefulRestartCapability(gracefulRestart)));
  if (longLived) all.push(fitting('longLived', longLivedCapability(longLived)));
  for (const offers of addPathCapabilities(Object.keys(addPath) as Family[], addPath)) {
    all.push(fitting('addPath', offers));
  }
  if (extendedNextHop.length > 0) {
    all.push(fitting('extendedNextHop', extendedNextHopCapability(extendedNextHop)));
  }
  if (given.enhancedRouteRefresh) all.push({ code: CAPABILITY.enhancedRouteRefresh, value: [] });
  if (role) all.push(roleCapability(role));
  return {
    type: 'OPEN',
    version: BGP_VERSION,
    myAs: isWide ? AS_TRANS : as,
    holdTime: given.holdTime,
    bgpIdentifier: given.routerId,
    capabilities: [...all, ...given.capabilities],
  };
}

/** Whether the fields can say all that `capability` says. `all` are those of its OPEN. */
function hasField(capability: Capability, all: readonly Capability[]): boolean {
  const { code, value } = capability;
  switch (code) {
    case CAPABILITY.multiprotocol:
    case CAPABILITY.fourOctetAs:
    case CAPABILITY.gracefulRestart:
    case CAPABILITY.longLived:
      return isWellFormed(capability);
    case CAPABILITY.routeRefresh:
    case CAPABILITY.enhancedRouteRefresh:
    case CAPABILITY.extendedMessage:
      return true;
    case CAPABILITY.addPath:
      return isPlainAddPath(capability);
    case CAPABILITY.extendedNextHop:
      return 6 * readExtendedNextHop([capability]).length === value.length;
    case CAPABILITY.role:
      return all.every(
        (other) =>
          other.code !== code ||
          (other.value.length === 1 && other.value[0] === value[0] && Number(value[0]) in ROLES),
      );
    default:
      return false;
  }
}

/** The fields of an OPEN, such as the one in a `send` effect. `buildOpen` takes them as they are. */
export function readOpen(open: OpenMessage): OpenFields {
  const { capabilities: all, holdTime, bgpIdentifier } = parse(messageSchema, open, 'open');
  const known = all.filter((capability) => hasField(capability, all));
  const [role = -1] = known.find(({ code }) => code === CAPABILITY.role)?.value ?? [];
  return {
    as: remoteAsOf({ ...open, capabilities: known }),
    routerId: bgpIdentifier,
    holdTime,
    families: readFamilies(known),
    fourOctetAs: hasCapability(known, CAPABILITY.fourOctetAs),
    routeRefresh: hasCapability(known, CAPABILITY.routeRefresh),
    enhancedRouteRefresh: hasCapability(known, CAPABILITY.enhancedRouteRefresh),
    extendedMessages: hasCapability(known, CAPABILITY.extendedMessage),
    gracefulRestart: readGracefulRestart(known),
    longLived: readLongLived(known),
    extendedNextHop: readExtendedNextHop(known),
    addPath: readAddPath(known),
    role: ROLES[role] ?? null,
    capabilities: all.filter((capability) => !known.includes(capability)),
  };
}
