/** Bytes as plain JSON. Only UPDATEs, which are many and large, use `Uint8Array`. */
export type Octets = readonly number[];

/** `value` as `length` octets in network order. */
export function uintToOctets(value: number, length: number): number[] {
  const octets: number[] = [];
  for (let shift = 8 * (length - 1); shift >= 0; shift -= 8) octets.push((value >>> shift) & 0xff);
  return octets;
}

/** The unsigned integer in `length` octets at `offset`, in network order. */
export function readUint(octets: ArrayLike<number>, offset: number, length: number): number {
  let value = 0;
  for (let index = offset; index < offset + length; index++) {
    value = value * 256 + (octets[index] ?? 0);
  }
  return value;
}

export const sameOctets = (a: Octets, b: Octets): boolean =>
  a.length === b.length && a.every((octet, index) => octet === b[index]);

const DOTTED_QUAD = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;

export const isDottedQuad = (text: string): boolean => DOTTED_QUAD.test(text);

export const dottedQuadToUint = (text: string): number =>
  readUint(text.split('.').map(Number), 0, 4);
