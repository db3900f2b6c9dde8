// Our own restart in one family: whom selection waits for, and when our End-of-RIB goes out.
import { printable } from '../../../../protocol/text.js';
import type { Move, Wait } from '../../frame.js';
import { counted, grouped } from '../../wording.js';
import { extend, type Span } from './lane.js';
import type { Step } from './time.js';

const PEERS_NAMED = 3;
export const HELD_BACK = 'held back';

export class Deferral {
  /** Each value names the peers. */
  readonly spans: Span[] = [];
  /** Those that were still awaited when the Selection_Deferral_Timer ran out. */
  readonly late = new Set<string>();
  readonly endOfRib: Span[] = [];
  /** For each peer, its longest wait that is over, in seconds. */
  readonly waited = new Map<string, number>();
  readonly #waits = new Map<string, { readonly wait: Wait; readonly since: number }>();
  /** The peers that have our End-of-RIB of this restart. Undefined outside one. */
  #sentTo: Set<string | null> | undefined;
  #waiting = false;

  awaits(peer: string): boolean {
    return this.#waiting && this.#waits.has(peer);
  }

  add(step: Step, { waits = [], state, event }: Move): void {
    if (event?.type === 'Selection_Deferral_Timer_Expires') {
      for (const peer of this.#waits.keys()) this.late.add(peer);
    }
    for (const [peer, wait] of waits) {
      const since = this.#waits.get(peer)?.since ?? step.at;
      if (wait === 'released') this.#waits.delete(peer);
      else this.#waits.set(peer, { wait, since });
      this.waited.set(peer, Math.max(this.waited.get(peer) ?? 0, step.at - since));
    }
    this.#waiting = state?.startsWith('Waiting') ?? false;
    if (state === null || state === 'Down' || state === 'Interrupted') {
      this.#sentTo = undefined;
      this.#waits.clear();
      extend(this.endOfRib, step, null);
    } else if (this.#waiting && !this.#sentTo) {
      this.#sentTo = new Set();
      extend(this.endOfRib, step, HELD_BACK);
    }
    extend(this.spans, step, this.#waiting && this.#waits.size > 0 ? this.#names() : null);
  }

  sent(step: Step): void {
    const peers = this.#sentTo?.add(step.peer);
    if (peers) extend(this.endOfRib, step, `sent to ${counted(peers.size, 'peer')}`);
  }

  #names(): string {
    const names: string[] = [];
    for (const [peer, { wait }] of this.#waits) {
      const name = `${printable(peer)}${wait === 'restarted' ? ' (restarted too)' : ''}`;
      if (names.push(name) === PEERS_NAMED) break;
    }
    const more = this.#waits.size - names.length;
    return `${names.join(', ')}${more > 0 ? ` and ${grouped(more)} more` : ''}`;
  }
}
