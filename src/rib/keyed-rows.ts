import type { NlriFormat } from '../wire/nlri/format.js';
import { fieldsOf } from '../wire/nlri/guarded-format.js';
import { type Binary, bytesOf } from '../wire/pack.js';
import type { PathId, PrefixKeys } from './prefix-keys.js';
import { type Destination, type Destinations, PrefixRows } from './prefix-rows.js';
import { TextKey } from './text-key.js';

/** The rows of a family with a format. Beside each are its key, and its NLRI as last announced. */
class KeyedRows extends PrefixRows {
  readonly #format: NlriFormat;
  readonly #texts: string[] = [];
  readonly #nlri: Binary[] = [];

  constructor(format: NlriFormat, expected?: number) {
    super(0, expected);
    this.#format = format;
  }

  override add(keys: TextKey, key: number, pathId: PathId, isFollower: boolean): number {
    this.#texts.push(keys.text);
    this.#nlri.push(keys.nlri);
    return super.add(keys, key, pathId, isFollower);
  }

  override adopt(other: KeyedRows, otherRow: number, value: number): void {
    this.#texts.push(other.format(otherRow));
    this.#nlri.push(other.#nlri[otherRow] ?? '');
    super.adopt(other, otherRow, value);
  }

  override renew(row: number, { nlri }: TextKey): boolean {
    if (this.#nlri[row] === nlri) return false;
    this.#nlri[row] = nlri;
    return true;
  }

  override holds(row: number, keys: TextKey, _key: number, isFollower: boolean): boolean {
    return this.#texts[row] === keys.text && this.isFollower(row) === isFollower;
  }

  override loadInto(keys: TextKey, row: number): void {
    keys.loadRoute(this.format(row), this.#nlri[row] ?? '');
  }

  override nlriAt(row: number): Binary {
    return this.#nlri[row] ?? '';
  }

  override format(row: number): string {
    return this.#texts[row] ?? '';
  }

  override destinationAt(row: number): Destination {
    return this.#destination(row, this.#nlri);
  }

  override fieldsAt(row: number): object | undefined {
    return fieldsOf(this.#format, bytesOf(this.#nlri[row] ?? ''));
  }

  override snapshot(): Destinations {
    const nlri = this.#nlri.slice();
    return { size: this.size, destinationAt: (row) => this.#destination(row, nlri) };
  }

  #destination(row: number, nlri: readonly Binary[]): Destination {
    const binary = nlri[row] ?? '';
    const octets: number[] = [];
    for (let at = 0; at < binary.length; at++) octets.push(binary.charCodeAt(at));
    return { ...super.destinationAt(row), nlri: octets };
  }
}

/** Empty rows for keys of this kind. */
export const rowsFor = (keys: PrefixKeys, expected?: number): PrefixRows =>
  keys instanceof TextKey
    ? new KeyedRows(keys.format, expected)
    : new PrefixRows(keys.width, expected);
