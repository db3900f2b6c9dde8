import { CAPABILITY, type Capability, hasCapability } from '../protocol/capabilities.js';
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
import {
  announcementTemplate,
  type Binary,
  binaryOf,
  Packer,
  roomIn,
  type Template,
  withdrawalTemplate,
} from './pack.js';
import { addressLengthOf, parsePrefix } from './prefix.js';
import type { PathAttributes, Routes } from './routes.js';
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
  /** True: `localPref` defaults to 100. False: attributes that stay inside an AS are left out. */
  readonly internal?: boolean;
  /** The peer's. An IPv6 next hop for IPv4 routes needs that of RFC 8950 among them. */
  readonly capabilities?: readonly Capability[];
}

/** Choices for `buildUpdates`. */
export interface BuildOptions {
  /**
   * With this, routes too large for one message are withdrawn (RFC 8654 section 4) and reported
   * here. Without it they are a `UsageError`. Give it when the attributes came from a peer.
   */
  readonly onOversize?: (announcement: OutgoingAnnouncement) => void;
}

/** The destinations that can share a message. */
interface Group {
  readonly template: Template;
  readonly items: Binary[];
}

interface FamilyPlan {
  readonly withdrawal: Group;
  /** By the attributes' wire form. */
  readonly announcements: Map<string, Group>;
  /** The group that each destination was last put in. */
  readonly latest: Map<Binary, Group>;
}

function receiverOf(target: UpdateTarget): Receiver {
  expectObject(target, 'negotiated');
  const { encoding, internal, capabilities = [] } = target;
  mapArray(capabilities, 'negotiated.capabilities', expectObject);
  return {
    encoding: expectEncoding(encoding, 'negotiated.encoding'),
    internal: internal === undefined ? undefined : expectBoolean(internal, 'negotiated.internal'),
    extendedNextHop: hasCapability(capabilities, CAPABILITY.extendedNextHop),
  };
}

function opaqueItems({ nlri, prefixes }: OutgoingRoutes, field: string, family: Family): Binary[] {
  if (prefixes?.length) {
    throw new UsageError(`${field}.prefixes`, `${family} is opaque: give its wire bytes in nlri`);
  }
  return mapArray(nlri, `${field}.nlri`, (item, at) => {
    const { length } = expectBytes(item, at);
    if (length > 0 && length <= MAX_EXTENDED_MESSAGE_LENGTH) return binaryOf(item);
    return refuse(at, `1 to ${MAX_EXTENDED_MESSAGE_LENGTH} octets`, length);
  });
}

function itemsOf(routes: OutgoingRoutes, field: string, family: Family): Binary[] {
  const addressLength = addressLengthOf(family);
  if (addressLength === 0) return opaqueItems(routes, field, family);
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
    const { withdrawal, latest } = this.#planFor(family);
    const room = roomIn(withdrawal.template, this.#maxLength);
    for (const [index, item] of itemsOf(routes, field, family).entries()) {
      if (item.length > room) {
        refuse(`${field}.nlri[${index}]`, `at most ${room} octets, to fit a message`, item.length);
      }
      latest.set(item, withdrawal);
    }
  }

  /** False, with nothing done, if a destination does not fit a message beside the attributes. */
  announce(routes: OutgoingAnnouncement, field: string): boolean {
    expectObject(routes, field, ['family', 'prefixes', 'nlri', 'attributes']);
    const family = expectFamily(routes.family, `${field}.family`);
    const items = itemsOf(routes, field, family);
    const written = writeAttributes(
      routes.attributes,
      `${field}.attributes`,
      family,
      this.#receiver,
    );
    if (items.length === 0) return true;
    const template = announcementTemplate(written);
    if (!template) return false;
    const room = roomIn(template, this.#maxLength);
    if (items.some((item) => item.length > room)) return false;
    const { announcements, latest } = this.#planFor(family);
    const key = `${template.lead.length} ${template.lead}${template.attributes}`;
    const group = announcements.get(key) ?? { template, items: [] };
    announcements.set(key, group);
    for (const item of items) latest.set(item, group);
    return true;
  }

  build(): Update[] {
    const packer = new Packer(this.#maxLength);
    for (const { withdrawal, announcements, latest } of this.#families.values()) {
      for (const [item, group] of latest) group.items.push(item);
      for (const { template, items } of [withdrawal, ...announcements.values()]) {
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
    if (plan.announce(routes, field)) return;
    if (!onOversize) {
      const problem = `a route does not fit in ${negotiated.maxMessageLength} octets`;
      throw new UsageError(field, `${problem}: shorten its attributes, or give onOversize`);
    }
    plan.withdraw(routes, field);
    onOversize(routes);
  });
  return plan.build();
}
