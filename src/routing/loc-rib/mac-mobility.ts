// Which of the routes to one MAC address says where it is (RFC 7432 sections 7.7 and 15).
import { attributesOf } from '../paths/attributes.js';
import { addressIn, nextHopField } from '../paths/next-hop-field.js';
import { nlriOf, type PathSet } from '../paths/path-set.js';
import { byPreference, byText, type Preference } from './decision.js';
import type { LocRib } from './loc-rib.js';

const MAC_IP_ADVERTISEMENT = 2;
/** The type and sub-type of the extended community, in hex. */
const MAC_MOBILITY = '0600';
const STICKY = 1;
const HALF_WAY = 2 ** 31;

interface Whereabouts {
  readonly sticky: number;
  readonly sequence: number;
  /** The address of the PE, in octets. */
  readonly pe: string;
}

const known = new WeakMap<PathSet, Whereabouts>();

function whereaboutsOf(set: PathSet): Whereabouts {
  let whereabouts = known.get(set);
  if (whereabouts) return whereabouts;
  const { extendedCommunities } = attributesOf(set);
  const community = extendedCommunities?.find((hex) => hex.startsWith(MAC_MOBILITY));
  whereabouts = {
    sticky: community ? Number.parseInt(community.slice(4, 6), 16) & STICKY : 0,
    sequence: community ? Number.parseInt(community.slice(8), 16) : 0,
    pe: addressIn(nextHopField(set)),
  };
  known.set(set, whereabouts);
  return whereabouts;
}

/** Sequence numbers wrap around, so the later is the one that is less than half way ahead. */
const laterFirst = (a: number, b: number): number => (Math.abs(b - a) > HALF_WAY ? a - b : b - a);

/** The order of an EVPN table. The user's `compare` comes first. */
export const withMacMobility =
  (compare: Preference | undefined, table: LocRib): Preference =>
  (first, second) => {
    const order = compare?.(first, second) ?? 0;
    const entry = table.candidates.entryAt(first.node);
    if (order !== 0 || !entry || nlriOf(entry)?.charCodeAt(0) !== MAC_IP_ADVERTISEMENT)
      return order;
    const a = whereaboutsOf(first.set);
    const b = whereaboutsOf(second.set);
    return (
      b.sticky - a.sticky ||
      laterFirst(a.sequence, b.sequence) ||
      // Before the address, or no drain could move traffic.
      byPreference(first.set, second.set) ||
      a.pe.length - b.pe.length ||
      byText(a.pe, b.pe)
    );
  };
