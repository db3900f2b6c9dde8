// The ADD-PATH capability, and what two of them come to (RFC 7911 sections 4 and 5).
import { CAPABILITY, type Capability } from './capabilities.js';
import { afiSafiOf, type Family, familyOf } from './family.js';
import { readUint, uintToOctets } from './octets.js';

const SEND_RECEIVE = { receive: 1, send: 2, both: 3 } as const;
type Offer = keyof typeof SEND_RECEIVE;
const OFFERS = Object.keys(SEND_RECEIVE) as readonly Offer[];
const TUPLE_LENGTH = 4;

/**
 * For each family, whether we offer to send several paths for a prefix, to receive them, or both.
 */
export type AddPathOptions = Readonly<Partial<Record<Family, keyof typeof SEND_RECEIVE>>>;

/** The families whose routes have a Path Identifier, in each direction. */
export interface AddPath {
  readonly send: readonly Family[];
  readonly receive: readonly Family[];
}

/** One instance for all of `families` that `offers` names, or none. */
export function addPathCapabilities(
  families: readonly Family[],
  offers: AddPathOptions,
): Capability[] {
  const value = families.flatMap((family) => {
    const [afi, safi] = afiSafiOf(family);
    const offer = offers[family];
    return offer ? [...uintToOctets(afi, 2), safi, SEND_RECEIVE[offer]] : [];
  });
  return value.length > 0 ? [{ code: CAPABILITY.addPath, value }] : [];
}

export const isMalformedAddPath = ({ code, value }: Capability): boolean =>
  code === CAPABILITY.addPath && value.length % TUPLE_LENGTH !== 0;

function tuplesOf(value: Capability['value']): [Family, Offer | undefined][] {
  const tuples: [Family, Offer | undefined][] = [];
  for (let at = 0; at + TUPLE_LENGTH <= value.length; at += TUPLE_LENGTH) {
    const family = familyOf(readUint(value, at, 2), readUint(value, at + 2, 1));
    tuples.push([family, OFFERS.find((offer) => SEND_RECEIVE[offer] === value[at + 3])]);
  }
  return tuples;
}

/** `readAddPath` reads all of it. */
export const isPlainAddPath = (capability: Capability): boolean =>
  !isMalformedAddPath(capability) && tuplesOf(capability.value).every(([, offer]) => offer);

/** Some speakers send an instance for each family. One with an undefined Send/Receive is ignored. */
export const readAddPath = (capabilities: readonly Capability[]): AddPathOptions =>
  Object.fromEntries(
    capabilities.flatMap(({ code, value }) => {
      const tuples = code === CAPABILITY.addPath ? tuplesOf(value) : [];
      return tuples.every(([, offer]) => offer) ? tuples : [];
    }),
  );

/** Undefined where no family has Path Identifiers in either direction. */
export function negotiateAddPath(
  families: readonly Family[],
  ours: AddPathOptions,
  capabilities: readonly Capability[],
): AddPath | undefined {
  const theirs = readAddPath(capabilities);
  const agreed = (we: 'send' | 'receive', they: 'send' | 'receive'): Family[] =>
    families.filter(
      (family) =>
        (ours[family] === we || ours[family] === 'both') &&
        (theirs[family] === they || theirs[family] === 'both'),
    );
  const [send, receive] = [agreed('send', 'receive'), agreed('receive', 'send')];
  return send.length + receive.length > 0 ? { send, receive } : undefined;
}
