import type { InspectionEvent } from 'xstate';
import { printable } from '../protocol/text.js';
import type { HostOptions, Notice } from './options.js';
import { type Witness, witnessOf } from './witness.js';

const printError = (error: unknown, source: string): void =>
  console.error(`graceful-bgp: ${source} failed:`, error);

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

/** The user's code, run so that its failures are reported and go no further. */
export class Callbacks {
  readonly options: HostOptions;
  readonly witness: Witness | undefined;

  constructor(options: HostOptions) {
    this.options = options;
    this.witness = witnessOf(options.platform);
  }

  call<Argument>(
    source: string,
    callback: ((argument: Argument) => unknown) | undefined,
    argument: Argument,
  ): void {
    try {
      const result = callback?.(argument);
      if (result instanceof Promise) result.catch((error) => this.report(error, source));
    } catch (error) {
      this.report(error, source);
    }
  }

  report(error: unknown, source: string): void {
    const { onError } = this.options;
    if (onError && source !== 'onError') this.call('onError', () => onError(error, source), null);
    else if (this.witness) this.witness.failed(error, source);
    else printError(error, source);
  }

  notice(kind: Notice['kind'], peer: string | undefined, text: string): void {
    this.witness?.notice(text);
    this.call('onNotice', this.options.onNotice, { kind, peer, text: printable(text) });
  }

  /** An observer that threw would stop a machine for good. */
  guardedInspect(): HostOptions['inspect'] {
    const { inspect } = this.options;
    const next = typeof inspect === 'function' ? inspect : inspect?.next?.bind(inspect);
    return next ? (event: InspectionEvent) => this.call('inspect', next, event) : inspect;
  }
}
