// An UPDATE as a recorded effect holds it, and the way back to its bytes.
import * as v from 'valibot';
import { mustBe } from '../../speaker/input/validation.js';
import { keyOf } from '../trace/format.js';

export interface Digest {
  readonly type: 'UPDATE';
  /** The length and checksum. */
  readonly key: string;
  readonly length: number;
  /** What the recorded speaker did about each error in it. */
  readonly actions: readonly string[];
}

const DIGEST = /^UPDATE \d{1,5}:[\da-f]{1,8}(?: [a-z][a-z -]*)?$/;

function read(text: string): Digest {
  const [, key = '', ...actions] = text.split(' ');
  return { type: 'UPDATE', key, length: Number.parseInt(key, 10), actions };
}

export const digestSchema = v.pipe(
  v.custom<string>(
    (value) => typeof value === 'string' && DIGEST.test(value),
    mustBe('the length and checksum of an UPDATE'),
  ),
  v.transform(read),
);

/** Gives each of `items` out once. Those with one checksum go in their order. */
export function finder<Item>(
  items: readonly Item[],
  bytesOf: (item: Item) => Uint8Array,
): (digest: Digest) => Item | undefined {
  const byKey = new Map<string, Item[]>();
  for (const item of items.toReversed()) {
    const key = keyOf(bytesOf(item));
    const alike = byKey.get(key);
    if (alike) alike.push(item);
    else byKey.set(key, [item]);
  }
  return ({ key }) => byKey.get(key)?.pop();
}
