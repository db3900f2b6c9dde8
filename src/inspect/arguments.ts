import type * as v from 'valibot';
import { fields, parse } from '../speaker/input/validation.js';

/** Throws a UsageError that names the first of `given` that is wrong or not known. */
export function checkArguments(given: unknown, entries: v.ObjectEntries, root = 'options'): void {
  parse(fields(entries), given, root);
}
