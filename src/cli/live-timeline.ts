import { Narrator } from '../account/narrator.js';
import type { Described } from '../account/words.js';
import { watched } from '../inspect/step.js';
import type { Rib } from '../rib/index.js';
import type { Effect } from '../speaker/effects.js';
import type { Speaker } from '../speaker/speaker.js';
import type { Output } from './output.js';
import { lineOf, type Remark } from './timeline.js';

const COUNTED: readonly Effect['type'][] = [
  'routes.endOfRib',
  'routes.markStale',
  'routes.markLongLived',
  'routes.purgeStale',
  'routes.expire',
];

type Item = Described | Remark;
type Purge = Extract<Effect, { type: 'routes.purgeStale' | 'routes.expire' }>;

const isPurge = (item: Item): item is Purge =>
  item.type === 'routes.purgeStale' || item.type === 'routes.expire';

/** Prints what a running speaker does. It counts in the host's RIB, as a copy would double it. */
export class LiveTimeline {
  readonly #output: Output;
  readonly #json: boolean;
  #skipped = 0;
  #lastCount = '';
  /** From a purge on, lines wait until the host has executed it, which shows whether it found any. */
  #waiting: Item[] = [];
  #rib: Rib | undefined;
  /** How many routes the first purge that waits may delete. */
  #stale: number | undefined;

  constructor(output: Output, json: boolean) {
    this.#output = output;
    this.#json = json;
  }

  follow(speaker: Speaker): Speaker {
    const narrator = new Narrator(speaker);
    return watched(speaker, (step) => this.#add(narrator.tell(step).filter(({ quiet }) => !quiet)));
  }

  remark<Fields extends Pick<Remark, 'kind' | 'text'>>(fields: Fields): void {
    this.#add([{ type: 'notice', ...fields }]);
  }

  /** After an effect that settles a peer's table, says what is in it. */
  count(effect: Effect, rib: Rib): void {
    this.#rib = rib;
    const [first] = this.#waiting;
    if (first === effect && isPurge(first)) {
      const foundNone = this.#stale !== undefined && this.#stale === this.#staleIn(first);
      this.#waiting.shift();
      this.#print([foundNone ? { ...first, table: { changes: [] } } : first]);
    }
    this.#add([]);
    if (!COUNTED.includes(effect.type) || !('family' in effect && 'peer' in effect)) return;
    const { peer, family } = effect;
    if (!rib.stores(family)) return;
    const [routes, stale] = [rib.count(peer, family), rib.staleCount(peer, family)];
    const text = `holds ${routes} ${family} ${routes === 1 ? 'route' : 'routes'} of ${peer}, ${stale} stale`;
    if (text === this.#lastCount) return;
    this.#add([{ type: 'notice', kind: 'routeCount', peer, family, routes, stale, text }]);
    this.#lastCount = text;
  }

  #staleIn({ peer, family }: Purge): number | undefined {
    return this.#rib?.stores(family) ? this.#rib.staleCount(peer, family) : undefined;
  }

  #add(items: readonly Item[]): void {
    if (items.length > 0) this.#lastCount = '';
    for (const item of items) this.#waiting.push(item);
    const purge = this.#waiting.find(isPurge);
    this.#stale = purge && this.#staleIn(purge);
    this.#print(this.#waiting.splice(0, purge ? this.#waiting.indexOf(purge) : Infinity));
  }

  #print(items: readonly Item[]): void {
    if (items.length === 0 || this.#output.error) return;
    // Sessions cannot wait for a reader.
    if (this.#output.isBehind) {
      this.#skipped += items.length;
      return;
    }
    const text = `left out ${this.#skipped} lines, as the output was not being read`;
    const gap: Remark[] = this.#skipped > 0 ? [{ type: 'notice', kind: 'skipped', text }] : [];
    this.#skipped = 0;
    const now = new Date();
    this.#output.write([...gap, ...items].map((item) => lineOf(now, item, this.#json)).join(''));
  }
}
