import { CAPABILITY, type Capability, readExtendedNextHop } from '../protocol/capabilities.js';
import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import { MAX_EXTENDED_MESSAGE_LENGTH, type UpdateEncoding } from '../protocol/messages.js';
import { IPV4_LENGTH } from './address.js';
import { ownUpdate } from './check-update.js';
import {
  expectArray,
  expectBoolean,
  expectBytes,
  expectEncoding,
  expectFamily,
  expectMaxLength,
  expectObject,
  mapArray,
  refuse,
} from './expect.js';
import { EXTENDED_NEXT_HOP_FAMILIES } from './next-hop.js';
import {
  announcementTemplate,
  type Binary,
  binaryOf,
  bytesOf,
  Packer,
  roomIn,
  type Template,
  withdrawalTemplate,
} from './pack.js';
import { addressLengthOf, parsePrefix } from './prefix.js';
import type { PathAttributes, Routes } from './routes.js';
import { splitNlri } from './split-nlri.js';
import { Update } from './update.js';
import { type Receiver, writeAttributes } from './write-attributes.js';

/** Destinations to send: `prefixes`, or `nlri` for an opaque family. */
export interface OutgoingRoutes extends Partial<Routes> {
  readonly family: Family;
}

/** Destinations to announce with the same attributes. */
export interface OutgoingAnnouncement extends OutgoingRoutes {
  readonly attributes: PathAttributes;
}

/** What to tell a peer. An `Update` will do. A destination's last announcement is what counts. */
export interface RouteChanges {
  readonly withdrawn?: readonly OutgoingRoutes[];
  readonly announced?: readonly OutgoingAnnouncement[];
}

/** The session that UPDATEs are built for. Pass its `negotiated`. */
export interface UpdateTarget {
  readonly encoding: UpdateEncoding;
  readonly maxMessageLength: number;
  /** True: `localPref` defaults to 100. False: what stays inside an AS or confederation is left out. */
  readonly internal?: boolean;
  /** The peer's. An IPv6 next hop for IPv4 routes needs their family in that of RFC 8950. */
  readonly capabilities?: readonly Capability[];
}

/** Choices for `buildUpdates`. */
export interface BuildOptions {
  /**
   * With this, routes too large for one message are withdrawn (RFC 8654 section 4) and reported
   * here, without those that fit. Without it they are a `UsageError`. Give it when the attributes
   * came from a peer.
   */
  readonly onOversize?: (announcement: OutgoingAnnouncement) => void;
}

/** The destinations that can share a message. */
interface Group {
  readonly template: Template;
  /** What must not be cut, in the order of sending. */
  readonly items: Binary[];
}

/** The routes in one item of an opaque family's `nlri`. */
type Block = readonly Binary[];

interface FamilyPlan {
  readonly withdrawal: Group;
  /** By the attributes' wire form. */
  readonly announcements: Map<string, Group>;
  /** The group that each destination was last put in. */
  readonly latest: Map<Binary, Group>;
  /** In an opaque family: every block, with the group that it was put in. */
  readonly blocks: [Block, Group][];
}

/** With no capabilities to go by, the next hop of an opaque family is the caller's to judge. */
const UNJUDGED = EXTENDED_NEXT_HOP_FAMILIES.filter((family) => addressLengthOf(family) === 0);

function expectCapability(capability: Capability, field: string): Capability {
  expectObject(capability, field);
  if (capability.code === CAPABILITY.extendedNextHop)
    expectArray(capability.value, `${field}.value`);
  return capability;
}

function receiverOf(target: UpdateTarget): Receiver {
  expectObject(target, 'negotiated');
  const { encoding, internal, capabilities } = target;
  return {
    encoding: expectEncoding(encoding, 'negotiated.encoding'),
    internal: internal === undefined ? undefined : expectBoolean(internal, 'negotiated.internal'),
    extendedNextHop:
      capabilities === undefined
        ? UNJUDGED
        : readExtendedNextHop(mapArray(capabilities, 'negotiated.capabilities', expectCapability)),
  };
}

function blocksOf({ nlri, prefixes }: OutgoingRoutes, field: string, family: Family): Block[] {
  if (prefixes?.length) {
    throw new UsageError(`${field}.prefixes`, `${family} is opaque: give its wire bytes in nlri`);
  }
  return mapArray(nlri, `${field}.nlri`, (item, at) => {
    const { length } = expectBytes(item, at);
    if (length === 0 || length > MAX_EXTENDED_MESSAGE_LENGTH) {
      refuse(at, `1 to ${MAX_EXTENDED_MESSAGE_LENGTH} octets`, length);
    }
    return splitNlri(item, family).map(binaryOf);
  });
}

function tuplesOf(routes: OutgoingRoutes, field: string, family: Family): Binary[] {
  const addressLength = addressLengthOf(family);
  if (routes.nlri !== undefined) {
    throw new UsageError(`${field}.nlri`, `${family} is not opaque: give its routes in prefixes`);
  }
  const example = addressLength === IPV4_LENGTH ? '192.0.2.0/24' : '2001:db8::/32';
  const expected = `a prefix such as "${example}", with no bit set past its length`;
  const items: Binary[] = [];
  for (const prefix of expectArray(routes.prefixes, `${field}.prefixes`)) {
    const tuple = parsePrefix(prefix, addressLength);
    items.push(binaryOf(tuple ?? refuse(`${field}.prefixes[${items.length}]`, expected, prefix)));
  }
  return items;
}

function groupFor({ announcements }: FamilyPlan, template: Template): Group {
  const key = `${template.lead.length} ${template.lead}${template.attributes}`;
  const group = announcements.get(key) ?? { template, items: [] };
  announcements.set(key, group);
  return group;
}

function addBlock({ latest, blocks }: FamilyPlan, block: Block, group: Group): void {
  for (const route of block) latest.set(route, group);
  blocks.push([block, group]);
}

/** Gives each destination to its last group. A block is cut only if no message holds it. */
function fillGroups({ latest, blocks }: FamilyPlan, maxLength: number): void {
  for (const [block, group] of blocks) {
    const routes = block.filter((route) => latest.get(route) === group);
    const whole = routes.join('');
    const items = whole.length <= roomIn(group.template, maxLength) ? [whole] : routes;
    for (const item of items) group.items.push(item);
    for (const route of routes) latest.delete(route);
  }
  for (const [tuple, group] of latest) group.items.push(tuple);
}

/** Sorts destinations into groups, so that each is in one. */
class Plan {
  readonly #families = new Map<Family, FamilyPlan>();
  readonly #receiver: Receiver;
  readonly #maxLength: number;

  constructor(target: UpdateTarget) {
    this.#receiver = receiverOf(target);
    this.#maxLength = expectMaxLength(target.maxMessageLength, 'negotiated.maxMessageLength');
  }

  withdraw(routes: OutgoingRoutes, field: string): void {
    expectObject(routes, field);
    const family = expectFamily(routes.family, `${field}.family`);
    const plan = this.#planFor(family);
    const { withdrawal, latest } = plan;
    if (addressLengthOf(family) !== 0) {
      for (const tuple of tuplesOf(routes, field, family)) latest.set(tuple, withdrawal);
      return;
    }
    const room = roomIn(withdrawal.template, this.#maxLength);
    for (const [index, block] of blocksOf(routes, field, family).entries()) {
      const long = block.find((route) => route.length > room);
      if (long) {
        refuse(`${field}.nlri[${index}]`, `at most ${room} octets, to fit a message`, long.length);
      }
      addBlock(plan, block, withdrawal);
    }
  }

  /** Returns the destinations that it left out, as they do not fit a message with the attributes. */
  announce(routes: OutgoingAnnouncement, field: string): OutgoingAnnouncement | undefined {
    expectObject(routes, field, ['family', 'prefixes', 'nlri', 'attributes']);
    const family = expectFamily(routes.family, `${field}.family`);
    const blocks = addressLengthOf(family) === 0 ? blocksOf(routes, field, family) : undefined;
    const destinations = blocks?.flat() ?? tuplesOf(routes, field, family);
    const written = writeAttributes(
      routes.attributes,
      `${field}.attributes`,
      family,
      this.#receiver,
    );
    if (destinations.length === 0) return undefined;
    const template = announcementTemplate(written);
    if (!template) return routes;
    const room = roomIn(template, this.#maxLength);
    const fits = (destination: Binary): boolean => destination.length <= room;
    const fitting = destinations.filter(fits);
    if (fitting.length === 0) return routes;
    const plan = this.#planFor(family);
    const group = groupFor(plan, template);
    if (blocks) for (const block of blocks) addBlock(plan, block.filter(fits), group);
    else for (const tuple of fitting) plan.latest.set(tuple, group);
    if (fitting.length === destinations.length) return undefined;
    if (blocks) return { ...routes, nlri: destinations.filter((one) => !fits(one)).map(bytesOf) };
    return {
      ...routes,
      prefixes: routes.prefixes?.filter((_, at) => !fits(destinations[at] ?? '')),
    };
  }

  build(): Update[] {
    const packer = new Packer(this.#maxLength);
    for (const plan of this.#families.values()) {
      fillGroups(plan, this.#maxLength);
      for (const { template, items } of [plan.withdrawal, ...plan.announcements.values()]) {
        packer.pack(template, items);
      }
    }
    return packer.frames.map((frame) => ownUpdate(frame, this.#receiver.encoding));
  }

  #planFor(family: Family): FamilyPlan {
    const plan = this.#families.get(family) ?? {
      withdrawal: { template: withdrawalTemplate(family), items: [] },
      announcements: new Map(),
      latest: new Map(),
      blocks: [],
    };
    this.#families.set(family, plan);
    return plan;
  }
}

/**
 * Packs routes into as few UPDATEs as fit: in each family the withdrawals, then the announcements
 * grouped by equal attributes. No routes give no UPDATE, never an End-of-RIB.
 * Throws a `UsageError` that names the field for anything that a peer would refuse.
 */
export function buildUpdates(
  changes: RouteChanges,
  negotiated: UpdateTarget,
  options: BuildOptions = {},
): Update[] {
  if (!(changes instanceof Update)) expectObject(changes, 'changes', ['withdrawn', 'announced']);
  expectObject(options, 'options', ['onOversize']);
  const { onOversize } = options;
  if (onOversize !== undefined && typeof onOversize !== 'function') {
    refuse('options.onOversize', 'a function', onOversize);
  }
  const plan = new Plan(negotiated);
  mapArray(changes.withdrawn ?? [], 'withdrawn', (routes, field) => plan.withdraw(routes, field));
  mapArray(changes.announced ?? [], 'announced', (routes, field) => {
    const oversize = plan.announce(routes, field);
    if (!oversize) return;
    if (!onOversize) {
      const problem = `a route does not fit in ${negotiated.maxMessageLength} octets`;
      throw new UsageError(field, `${problem}: shorten its attributes, or give onOversize`);
    }
    plan.withdraw(oversize, field);
    onOversize(oversize);
  });
  return plan.build();
}
