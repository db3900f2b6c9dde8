// Recorded effects against replayed ones, blind to what either release has that the other lacks.
import { printable } from '../../protocol/text.js';
import { isObject } from '../../speaker/input/validation.js';
import { type JsonObject, VOCABULARY, type Vocabulary } from './format.js';

const MAX_SHOWN = 300;
/** Words for a person, which any release may improve. */
const PROSE = 'detail';

export function shown(value: unknown): string {
  const json = JSON.stringify(value) ?? 'nothing';
  return printable(json.length > MAX_SHOWN ? `${json.slice(0, MAX_SHOWN)}...` : json);
}

/** The fields that both the recording release and this one know, by type of effect. */
export const sharedFields = (recorded: Vocabulary): Map<unknown, readonly string[]> =>
  new Map(
    Object.entries(VOCABULARY).flatMap(([type, fields]) => {
      const known = recorded[type];
      return known ? [[type, fields.filter((field) => known.includes(field))]] : [];
    }),
  );

function differenceIn(
  keys: Iterable<string | number>,
  was: object,
  is: object,
  path: string,
): string | undefined {
  for (const key of keys) {
    const inner = typeof key === 'number' ? `${path}[${key}]` : `${path}.${key}`;
    const found = difference(Reflect.get(was, key), Reflect.get(is, key), inner);
    if (found) return found;
  }
  return undefined;
}

function difference(was: unknown, is: unknown, path: string): string | undefined {
  if (was === is) return undefined;
  if (Array.isArray(was) && Array.isArray(is)) {
    return differenceIn((was.length > is.length ? was : is).keys(), was, is, path);
  }
  if (isObject(was) && isObject(is)) {
    const keys = Object.keys(was).filter((key) => key !== PROSE);
    return differenceIn(keys, was, is, path);
  }
  return `${printable(path.slice(1))} was ${shown(was)} and is now ${shown(is)}`;
}

/** A host may send an UPDATE that it received. The event keeps its bytes, and not its errors. */
const asSent = (effect: JsonObject): JsonObject =>
  effect.type === 'send' && typeof effect.message === 'string'
    ? { ...effect, message: effect.message.split(' ', 2).join(' ') }
    : effect;

/** The first difference in words, or undefined. */
export function firstDifference(
  recorded: readonly JsonObject[],
  replayed: readonly JsonObject[],
  fields: ReadonlyMap<unknown, readonly string[]>,
): string | undefined {
  const before = recorded.filter(({ type }) => fields.has(type)).map(asSent);
  const after = replayed.filter(({ type }) => fields.has(type));
  for (let index = 0; index < Math.max(before.length, after.length); index++) {
    const [was, is] = [before[index], after[index]];
    const effect = `effect ${index + 1}`;
    if (!was || !is || was.type !== is.type) {
      return `${effect} was ${shown(was)} and is now ${shown(is)}`;
    }
    const found = differenceIn(fields.get(was.type) ?? [], was, is, '');
    if (found) return `in ${effect}, ${was.type}, ${found}`;
  }
  return undefined;
}
