import type { Family } from '../../protocol/family.js';
import { refuse } from '../expect.js';
import type { PathAttributes } from '../routes.js';

/** How to read the routes of one family. No function here sees a Path Identifier. */
export interface NlriFormat {
  readonly family: Family;
  /**
   * Returns the offset at which the route that begins at `offset` ends. An offset past the end of
   * `nlri` is an error.
   */
  end(nlri: Uint8Array, offset: number): number;
  /**
   * The text that names one route. An announcement replaces the route with the same key, and a
   * withdrawal removes it. For a malformed route it throws an error that says what is wrong.
   * `withdrawn` says that the route came in MP_UNREACH_NLRI, where its encoding may differ.
   */
  key(route: Uint8Array, withdrawn: boolean): string;
  /** Decodes an announced route into plain JSON. Called only if `key` has not thrown. */
  fields?(route: Uint8Array): object;
  /**
   * Validates an announced route with its attributes. Called only if `key` has not thrown. If it
   * returns a reason, the route is treated as withdrawn and the session stays up (RFC 7606 sections
   * 2 and 5.4). It throws, as `key` does, if the next hop is invalid for the family (RFC 7606
   * section 7.11).
   */
  check?(route: Uint8Array, attributes: PathAttributes): string | undefined;
}

/** A format of ours. It reads what routers really send, and knows what the RFCs let us send. */
export interface BuiltInFormat extends NlriFormat {
  /**
   * The announced route as a sender must write it, under the same key, or why there is no such form.
   * It may write over `route`. Called only if `key` has not thrown.
   */
  sendable(route: Uint8Array): Uint8Array | string;
}

export function expectMethods(format: NlriFormat, field: string): NlriFormat {
  for (const name of ['end', 'key', 'fields', 'check'] as const) {
    const isLeftOut = format[name] === undefined && (name === 'fields' || name === 'check');
    if (!isLeftOut && typeof format[name] !== 'function') {
      refuse(`${field}.${name}`, 'a function', format[name]);
    }
  }
  return format;
}
