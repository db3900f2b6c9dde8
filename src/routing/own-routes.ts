// Routes of our own, checked in full before any of them enters the Loc-RIB.
import { UsageError } from '../protocol/errors.js';
import type { PathId, PrefixKeys } from '../rib/prefix-keys.js';
import type { OutgoingRoutes } from '../wire/build-updates.js';
import { tuplesOf } from '../wire/destinations.js';
import { expectBytes, expectInteger, expectObject, mapArray } from '../wire/expect.js';
import type { NlriFormat } from '../wire/nlri/format.js';
import { isBuiltIn } from '../wire/nlri/formats.js';
import { endOf, keyOf, problemIn } from '../wire/nlri/guarded-format.js';
import { type Binary, binaryOf } from '../wire/pack.js';
import type { LocRib } from './loc-rib/loc-rib.js';
import { load, writeSet } from './paths/attributes.js';
import { entryOf, MEANT, NEXT_HOP_GIVEN, NEXT_HOP_SELF, type PathSet } from './paths/path-set.js';
import { OURSELVES } from './paths/source.js';
import type { OwnRoutes } from './routing.js';

const FIELD = 'routes';

/** A prefix in wire form, or in a family with a format the key and the NLRI. */
type Named = Binary | readonly [key: string, nlri: Binary];

function keyedIn(
  { family, prefixes, nlri }: OutgoingRoutes,
  format: NlriFormat,
  withdrawn: boolean,
): Named[] {
  if (prefixes?.length) {
    throw new UsageError(`${FIELD}.prefixes`, `give the wire bytes of ${family} routes in nlri`);
  }
  return mapArray(nlri, `${FIELD}.nlri`, (item, field) => {
    const bytes = expectBytes(item, field);
    const named: Named[] = [];
    try {
      for (let offset = 0, end = 0; offset < bytes.length; offset = end) {
        end = endOf(format, bytes, offset);
        const route = bytes.subarray(offset, end);
        const key = keyOf(format, route, withdrawn);
        const strict =
          withdrawn || !isBuiltIn(format) ? route : format.sendable(Uint8Array.from(route));
        if (typeof strict === 'string') throw new Error(strict);
        named.push([key, binaryOf(strict)]);
      }
    } catch (error) {
      throw new UsageError(field, `is malformed: ${problemIn(error)}`);
    }
    return named;
  }).flat();
}

function setFor({ attributes = {} }: OwnRoutes, { family }: LocRib): PathSet {
  expectObject(attributes, `${FIELD}.attributes`);
  const { origin = 'igp', asPath = [], nextHop, linkLocalNextHop, rawNextHop } = attributes;
  const isGiven = (nextHop ?? linkLocalNextHop ?? rawNextHop) !== undefined;
  const made = MEANT | (isGiven ? NEXT_HOP_GIVEN : NEXT_HOP_SELF);
  return writeSet(
    OURSELVES,
    { ...attributes, origin, asPath },
    `${FIELD}.attributes`,
    family,
    made,
  );
}

/** Throws a UsageError for a mistake. Otherwise returns what makes the change. */
export function prepareOwn(
  routes: OwnRoutes,
  table: LocRib,
  keys: PrefixKeys,
  isAnnounced: boolean,
): () => void {
  expectObject(routes, FIELD, ['family', 'prefixes', 'nlri', 'pathId', 'attributes']);
  const pathId: PathId =
    routes.pathId === undefined
      ? undefined
      : expectInteger(routes.pathId, `${FIELD}.pathId`, 0, 0xffffffff);
  const { family, format } = table;
  const named = format
    ? keyedIn(routes, format, !isAnnounced)
    : tuplesOf(routes, FIELD, family, '');
  const set = isAnnounced ? setFor(routes, table) : undefined;
  return () => {
    for (const one of named) {
      keys.count = 0;
      if (typeof one === 'string') keys.read(load(one), 0);
      else keys.parse(one[0]);
      table.put(
        keys,
        0,
        null,
        pathId,
        set && entryOf(set, typeof one === 'string' ? undefined : one[1]),
      );
    }
    table.publish();
  };
}
