// Every table here is an Int32Array, which the garbage collector never has to look into.

export const NO_WORDS: Int32Array = new Int32Array(0);

export const word = (words: Int32Array, index: number): number => words[index] ?? 0;

/** The least power of two that is `count` or more. */
export const capacityFor = (count: number): number =>
  count <= 1 ? 1 : 2 ** (32 - Math.clz32(count - 1));

/** A longer array that begins with `words`. */
export function resized(words: Int32Array, length: number): Int32Array {
  const copy = new Int32Array(length);
  copy.set(words);
  return copy;
}

/** For a few words, where `set` would cost more in making a view than in copying. */
export function copyWords(
  source: Int32Array,
  from: number,
  target: Int32Array,
  to: number,
  count: number,
): void {
  for (let index = 0; index < count; index++) target[to + index] = source[from + index] ?? 0;
}

export function sameWords(
  a: Int32Array,
  aStart: number,
  b: Int32Array,
  bStart: number,
  count: number,
): boolean {
  for (let index = 0; index < count; index++) {
    if (a[aStart + index] !== b[bStart + index]) return false;
  }
  return true;
}
