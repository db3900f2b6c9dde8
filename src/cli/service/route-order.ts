// Routes in the order of a router's table, sorted in steps that are short enough for the sessions.
import { parseIpv4, parseIpv6 } from '../../wire/address.js';

/** So many are sorted in one step. */
const FEW = 2000;

interface Destination {
  readonly prefix: string;
  readonly pathId?: number | undefined;
}

type Keyed<Item> = readonly [key: string, item: Item];

const padded = (digits: string): string => digits.padStart(10, '0');

/** By address, then length, then Path Identifier. The key of a VPN route and the like goes by its numbers. */
function keyOf({ prefix, pathId }: Destination): string {
  const [address, length] = prefix.split('/');
  const octets = parseIpv4(address) ?? parseIpv6(address);
  const key = octets
    ? String.fromCharCode(octets.length, ...octets, Number(length))
    : prefix.replace(/\d+/g, padded);
  return pathId === undefined ? key : `${key} ${padded(String(pathId))}`;
}

/** A radix sort. The keys agree in their first `depth` characters. */
function* sorted<Item>(items: Keyed<Item>[], depth: number): Generator<Item | null> {
  if (items.length <= FEW) {
    for (const [, item] of items.sort(([a], [b]) => (a < b ? -1 : Number(a > b)))) yield item;
    return;
  }
  const buckets = new Map<string, Keyed<Item>[]>();
  for (const [index, keyed] of items.entries()) {
    const character = keyed[0].charAt(depth);
    if (!buckets.get(character)?.push(keyed)) buckets.set(character, [keyed]);
    if (index % 16 === 0) yield null;
  }
  for (const [character, bucket] of [...buckets].sort(([a], [b]) => (a < b ? -1 : 1))) {
    if (character === '') for (const [, item] of bucket) yield item;
    else yield* sorted(bucket, depth + 1);
  }
}

/** Null stands for work done, and may be among `items` too. */
export function* inOrder<Item extends Destination>(
  items: Iterable<Item | null>,
): Generator<Item | null> {
  const keyed: Keyed<Item>[] = [];
  for (const item of items) {
    if (item) keyed.push([keyOf(item), item]);
    yield null;
  }
  yield* sorted(keyed, 0);
}
