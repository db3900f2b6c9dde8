const ZERO = '0'.charCodeAt(0);

/**
 * The number from `start` to `end`, or -1 if it is none, has a leading zero or is above `max`.
 * Several times faster than a pattern and `Number`, and a full table has millions of these.
 */
export function parseDecimal(text: string, start: number, end: number, max: number): number {
  if (start >= end || (end - start > 1 && text.charCodeAt(start) === ZERO)) return -1;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    value = 10 * value + digit;
    if (digit < 0 || digit > 9 || value > max) return -1;
  }
  return value;
}

/** `count` such numbers with `separator` between them, which are all of `text`. */
export function parseDecimals(
  text: string,
  separator: string,
  count: number,
  max: number,
): number[] | undefined {
  const numbers = new Array<number>(count);
  for (let index = 0, start = 0; index < count; index++) {
    const stop = index === count - 1 ? text.length : text.indexOf(separator, start);
    const number = parseDecimal(text, start, stop, max);
    if (number < 0) return undefined;
    numbers[index] = number;
    start = stop + 1;
  }
  return numbers;
}
