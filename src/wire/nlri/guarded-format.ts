import type { PathAttributes } from '../routes.js';
import type { NlriFormat } from './format.js';

// Calls into a format, which may be a user's. An answer that makes no sense becomes an error.

function nonsense(method: keyof NlriFormat, expected: string, answer: unknown): never {
  // Left alone, the rejection of an async method would end the process.
  if (answer instanceof Promise) answer.catch(() => {});
  const got = typeof answer === 'number' ? answer : `a value of type ${typeof answer}`;
  throw new Error(`the format's ${method} must return ${expected}, but returned ${got}`);
}

export function problemIn(error: unknown): string {
  const message: unknown = error instanceof Error ? error.message : error;
  return typeof message === 'string' ? message : 'the format threw a value that is not an Error';
}

export function endOf(format: NlriFormat, nlri: Uint8Array, offset: number): number {
  const end: unknown = offset < nlri.length ? format.end(nlri, offset) : offset + 1;
  if (typeof end === 'number' && end > nlri.length) {
    throw new Error(`the route at octet ${offset} runs past the end`);
  }
  return typeof end === 'number' && Number.isInteger(end) && end > offset
    ? end
    : nonsense('end', `an offset above ${offset}`, end);
}

export function keyOf(format: NlriFormat, route: Uint8Array, withdrawn: boolean): string {
  const key: unknown = format.key(route, withdrawn);
  return typeof key === 'string' ? key : nonsense('key', 'a string', key);
}

/** Why an announced route is to be treated as withdrawn, if it is. */
export function objectionTo(
  format: NlriFormat,
  route: Uint8Array,
  attributes: PathAttributes,
): string | undefined {
  const reason: unknown = format.check?.(route, attributes);
  return reason === undefined || typeof reason === 'string'
    ? reason
    : nonsense('check', 'a string or undefined', reason);
}

/** It never throws, or one stored route would make its whole table unreadable. */
export function fieldsOf(format: NlriFormat, route: Uint8Array): object | undefined {
  if (!format.fields) return undefined;
  try {
    const fields: unknown = format.fields(route);
    return typeof fields === 'object' && fields !== null && !(fields instanceof Promise)
      ? fields
      : nonsense('fields', 'an object', fields);
  } catch (error) {
    return { error: problemIn(error) };
  }
}
