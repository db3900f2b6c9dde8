import * as v from 'valibot';
import { CAPABILITY, hasCapability } from '../../protocol/capabilities.js';
import { UsageError } from '../../protocol/errors.js';
import { AS_TRANS, MAX_MESSAGE_LENGTH } from '../../protocol/messages.js';
import { localCapabilities } from '../../protocol/negotiation.js';
import { dottedQuadToUint, isDottedQuad } from '../../protocol/octets.js';
import { type SessionOptions, withDefaults } from '../../protocol/options.js';
import { ROLES } from '../../protocol/role.js';
import { quote } from '../../protocol/text.js';
import { EXTENDED_NEXT_HOP_FAMILIES } from '../../wire/next-hop.js';
import type { PeerConfig, SpeakerConfig } from '../config.js';
import {
  byFamily,
  demand,
  family,
  fields,
  flag,
  integer,
  list,
  mustBe,
  numberWhere,
  octets,
  oneOf,
  parse,
  text,
} from './validation.js';

const MAX_AS = 0xffff_ffff;
/** The widest timer on the wire: the Long-Lived Stale Time of RFC 9494. */
const MAX_SECONDS = 0xff_ffff;
/** Some helpers drop our routes 90 s after the session fell, and we may have been down for a while. */
const SELECTION_DEFERRAL_TIME = 60;
const PURGE_TIME = 360;
const MAX_PEERS = 1_000_000;
/** As many as fit the 255 octets of a capability. */
const MAX_RESTART_FAMILIES = 63;
const MAX_LONG_LIVED_FAMILIES = 36;
const MAX_ADD_PATH_FAMILIES = 63;
/** The fixed part of an OPEN, and the headers of one parameter in the format of RFC 9072. */
const OPEN_OVERHEAD = 35;

const isAs = (value: unknown): boolean =>
  Number.isInteger(value) && Number(value) >= 1 && Number(value) <= MAX_AS && value !== AS_TRANS;
const AN_AS = `an AS number from 1 to ${MAX_AS} other than ${AS_TRANS}`;

const secondsFrom = (min: number): v.GenericSchema<number> =>
  numberWhere((value) => value >= min && value <= MAX_SECONDS, `${min} to ${MAX_SECONDS} seconds`);
const seconds = secondsFrom(0);
const period = secondsFrom(0.01);

const ENGINE_CAPABILITIES: Readonly<Record<number, string>> = {
  [CAPABILITY.multiprotocol]: 'is controlled by families',
  [CAPABILITY.routeRefresh]: 'is controlled by routeRefresh',
  [CAPABILITY.extendedMessage]: 'is controlled by extendedMessages',
  [CAPABILITY.gracefulRestart]: 'is controlled by gracefulRestart',
  [CAPABILITY.fourOctetAs]: 'is controlled by fourOctetAs',
  [CAPABILITY.longLived]: 'is controlled by gracefulRestart.longLived',
  [CAPABILITY.addPath]: 'is controlled by addPath',
};

const capability = fields({ code: integer(1, 255), value: octets(255) });

const hostCapability = v.pipe(
  capability,
  v.check(
    ({ code }) => ENGINE_CAPABILITIES[code] === undefined,
    ({ input: { code } }) =>
      `capability ${code} ${ENGINE_CAPABILITIES[code]}: remove it from this list`,
  ),
);

const familyList = v.pipe(
  list(family),
  v.check((names) => new Set(names).size === names.length, 'must list each family once'),
);

const holdTime = numberWhere(
  (value) => Number.isInteger(value) && (value === 0 || (value >= 3 && value <= 0xffff)),
  '0, or a whole number of seconds from 3 to 65535',
);

const gracefulRestart = fields({
  mode: v.optional(oneOf('helper', 'full', 'off')),
  restartTime: v.optional(integer(0, 4095)),
  staleTime: v.optional(period),
  notification: v.optional(flag),
  longLived: v.optional(byFamily(integer(0, MAX_SECONDS), 'seconds')),
  maxLongLivedTime: v.nullish(seconds),
  replaceOn: v.optional(oneOf('connect', 'open')),
  forwardingState: v.nullish(flag),
  redialTime: v.optional(period),
  connectRetryTime: v.optional(period),
  openHoldTime: v.optional(period),
});

/** The keys of a peer's config, for hosts that add their own. */
export const peerEntries = {
  id: text,
  remoteAs: v.custom<PeerConfig['remoteAs']>(
    (value) => isAs(value) || value === 'external' || value === 'internal',
    mustBe(`${AN_AS}, "external" or "internal"`),
  ),
  localAs: v.optional(numberWhere(isAs, AN_AS)),
  enabled: v.optional(flag),
  families: v.optional(v.pipe(familyList, v.minLength(1, 'must list at least one family'))),
  holdTime: v.optional(holdTime),
  minHoldTime: v.optional(holdTime),
  keepaliveTime: v.nullish(secondsFrom(1)),
  connectRetryTime: v.optional(period),
  openHoldTime: v.optional(period),
  sendHoldTime: v.nullish(seconds),
  passive: v.optional(flag),
  delayOpen: v.optional(flag),
  delayOpenTime: v.optional(period),
  allowAutomaticStart: v.optional(flag),
  allowAutomaticStop: v.optional(flag),
  idleHoldTime: v.optional(seconds),
  dampPeerOscillations: v.optional(flag),
  maxIdleHoldTime: v.optional(seconds),
  stableTime: v.optional(period),
  collisionDetectEstablishedState: v.optional(flag),
  collisionTime: v.optional(period),
  sendNotificationWithoutOpen: v.optional(flag),
  capabilities: v.optional(
    v.pipe(
      list(hostCapability),
      // RFC 5492 section 4.
      v.check(
        (all) => new Set(all.map(({ code, value }) => `${code} ${value}`)).size === all.length,
        'must list each capability once',
      ),
    ),
  ),
  requiredCapabilities: v.optional(
    list(v.lazy((item) => (typeof item === 'object' ? capability : integer(1, 255)))),
  ),
  capabilityFallback: v.optional(flag),
  fourOctetAs: v.optional(flag),
  routeRefresh: v.optional(flag),
  enhancedRouteRefresh: v.optional(flag),
  extendedMessages: v.optional(flag),
  extendedNextHop: v.optional(familyList),
  addPath: v.optional(byFamily(oneOf('receive', 'send', 'both'), '"receive", "send" or "both"')),
  role: v.optional(oneOf(...ROLES)),
  requireRole: v.optional(flag),
  multiprotocol: v.optional(oneOf('rfc4760', 'rfc2283')),
  updateErrors: v.optional(oneOf('rfc7606', 'reset')),
  enforceFirstAs: v.optional(flag),
  gracefulRestart: v.optional(gracefulRestart),
} satisfies Record<keyof PeerConfig, v.GenericSchema>;

export const peerSchema = fields(peerEntries);

/** The keys of a speaker's config, for hosts that add their own. */
export const speakerEntries = {
  localAs: numberWhere(isAs, AN_AS),
  routerId: v.custom<string>(
    (value) => typeof value === 'string' && isDottedQuad(value) && value !== '0.0.0.0',
    mustBe('a dotted quad other than 0.0.0.0, such as "192.0.2.1"'),
  ),
  peers: v.optional(
    v.pipe(
      v.custom<unknown>(
        (value) => !Array.isArray(value) || value.length <= MAX_PEERS,
        `must list at most ${MAX_PEERS} peers`,
      ),
      list(peerSchema),
    ),
    [],
  ),
  selectionDeferralTime: v.optional(seconds),
  purgeTime: v.optional(seconds),
  waitForIgp: v.optional(flag, false),
  seed: v.optional(numberWhere(Number.isSafeInteger, 'a whole number')),
} satisfies Record<keyof SpeakerConfig, v.GenericSchema>;

const speakerSchema = fields(speakerEntries);

/** A speaker's config, checked and with its own defaults. The peers' come with `optionsOf`. */
export type CheckedConfig = Required<SpeakerConfig>;

export type Identity = Pick<SpeakerConfig, 'localAs' | 'routerId'>;

// V8 is slow to add keys to an object that begins with a spread.
export const optionsOf = ({ localAs, routerId }: Identity, peer: PeerConfig): SessionOptions =>
  withDefaults({ routerId, ...peer, localAs: peer.localAs ?? localAs });

function checkListed({ families }: SessionOptions, name: string, field: string): void {
  const listed = families.some((configured) => configured === name);
  demand(listed, field, "is not one of the peer's families: add it to families");
}

function checkExtensions(options: SessionOptions, path: string): void {
  const { holdTime, minHoldTime = 0, addPath = {}, extendedNextHop = [], role } = options;
  const { localAs, remoteAs, capabilities } = options;
  demand(
    minHoldTime <= holdTime,
    `${path}.minHoldTime`,
    `must be at most our own holdTime of ${holdTime}, because a session uses the lower of the two hold times`,
  );
  for (const name of Object.keys(addPath)) checkListed(options, name, `${path}.addPath.${name}`);
  demand(
    Object.keys(addPath).length <= MAX_ADD_PATH_FAMILIES,
    `${path}.addPath`,
    `must list at most ${MAX_ADD_PATH_FAMILIES} families: the ADD-PATH capability holds no more`,
  );
  for (const [index, name] of extendedNextHop.entries()) {
    const field = `${path}.extendedNextHop[${index}]`;
    const possible = `must be one of ${EXTENDED_NEXT_HOP_FAMILIES.join(', ')} (RFC 8950)`;
    demand(EXTENDED_NEXT_HOP_FAMILIES.includes(name), field, possible);
    checkListed(options, name, field);
  }
  demand(
    !options.enhancedRouteRefresh || options.routeRefresh,
    `${path}.enhancedRouteRefresh`,
    'needs route refresh: set routeRefresh to true',
  );
  demand(!options.requireRole || !!role, `${path}.requireRole`, 'needs a local role: set role');
  demand(
    !role || (remoteAs !== 'internal' && remoteAs !== localAs),
    `${path}.role`,
    'applies only to an external peer, and this peer is internal: remove role',
  );
  for (const key of ['extendedNextHop', 'enhancedRouteRefresh', 'role'] as const) {
    const isSet = key === 'extendedNextHop' ? extendedNextHop.length > 0 : options[key];
    demand(
      !isSet || !hasCapability(capabilities, CAPABILITY[key]),
      `${path}.capabilities`,
      `capability ${CAPABILITY[key]} is already advertised through ${key}: remove it from this list`,
    );
  }
}

/** What no single key shows. `path` is where `peer` stands. */
export function checkPeer(speaker: Identity, peer: PeerConfig, path: string): void {
  const options = optionsOf(speaker, peer);
  const { families, holdTime, sendHoldTime, localAs } = options;
  const longLived = Object.keys(options.gracefulRestart.longLived);
  for (const name of longLived) {
    checkListed(options, name, `${path}.gracefulRestart.longLived.${name}`);
  }
  demand(
    longLived.length <= MAX_LONG_LIVED_FAMILIES,
    `${path}.gracefulRestart.longLived`,
    `must list at most ${MAX_LONG_LIVED_FAMILIES} families: the Long-Lived Graceful Restart capability holds no more`,
  );
  demand(
    options.gracefulRestart.mode !== 'full' || families.length <= MAX_RESTART_FAMILIES,
    `${path}.families`,
    `must list at most ${MAX_RESTART_FAMILIES} families in mode "full": the Graceful Restart capability holds no more`,
  );
  demand(
    options.fourOctetAs || localAs <= 0xffff,
    `${path}.fourOctetAs`,
    'must be true with a localAs above 65535',
  );
  demand(
    !sendHoldTime || sendHoldTime > holdTime,
    `${path}.sendHoldTime`,
    `must be 0, or more than the holdTime of ${holdTime} (RFC 9687 section 4.4)`,
  );
  checkExtensions(options, path);
  const length = localCapabilities(options).reduce(
    (sum, { value }) => sum + 2 + value.length,
    OPEN_OVERHEAD,
  );
  demand(
    length <= MAX_MESSAGE_LENGTH,
    `${path}.capabilities`,
    `make the OPEN ${length} octets long, and the limit is ${MAX_MESSAGE_LENGTH}: advertise fewer capabilities`,
  );
}

type RestartTimes = Pick<CheckedConfig, 'selectionDeferralTime' | 'purgeTime'>;

export function restartTimesOf(given: Partial<RestartTimes>): RestartTimes {
  const purgeTime = given.purgeTime ?? given.selectionDeferralTime ?? PURGE_TIME;
  const { selectionDeferralTime = Math.min(SELECTION_DEFERRAL_TIME, purgeTime) } = given;
  demand(
    purgeTime >= selectionDeferralTime,
    'purgeTime',
    `must be at least the selectionDeferralTime of ${selectionDeferralTime}`,
  );
  return { selectionDeferralTime, purgeTime };
}

export function parseConfig(input: unknown): CheckedConfig {
  const config = parse(speakerSchema, input);
  const ids = new Set<string>();
  for (const [index, peer] of config.peers.entries()) {
    if (ids.has(peer.id)) {
      throw new UsageError(
        `peers[${index}].id`,
        `${quote(peer.id)} is already in use: give each peer its own id`,
      );
    }
    ids.add(peer.id);
    checkPeer(config, peer, `peers[${index}]`);
  }
  return {
    ...config,
    ...restartTimesOf(config),
    seed: config.seed ?? dottedQuadToUint(config.routerId),
  };
}
