import assert from 'node:assert/strict';
import type { Namespace } from './namespace.js';
import type { Program } from './program.js';
import { until } from './until.js';

/**
 * Asked for 10 ms, ping sleeps on the kernel's tick and takes 16 to 20. Asked for less it spins,
 * and a busy machine starves it. So several run side by side.
 */
const STREAMS = 3;

/** An echo request every 10 ms, or more often. */
export class Ping {
  /** For each stream, the sequence numbers that were answered. */
  readonly #answered = Array.from({ length: STREAMS }, () => new Set<number>());
  readonly #programs: Program[];
  readonly #began = performance.now();

  constructor(namespace: Namespace, from: string, to: string) {
    this.#programs = this.#answered.map((answered) =>
      namespace.start(['ping', '-n', '-i', '0.01', '-I', from, to], (line) => {
        const sequence = /bytes from .* icmp_seq=(\d+)/.exec(line)?.[1];
        if (sequence) answered.add(Number(sequence));
      }),
    );
  }

  /** Waits until every stream has had a good many more replies. */
  async flowing(): Promise<void> {
    for (const [answered, before] of this.#answered.map((set) => [set, set.size] as const)) {
      await until(() => assert(answered.size >= before + 50, 'the ping gets no replies'));
    }
  }

  /** Counts up to the last reply, so that a request still on its way is not taken for lost. */
  get lost(): number {
    return this.#answered.reduce((lost, set) => lost + Math.max(...set) - set.size, 0);
  }

  async stop(): Promise<{ sent: number; lost: number; seconds: number }> {
    await this.flowing();
    const seconds = (performance.now() - this.#began) / 1000;
    const sent = this.#answered.reduce((sum, answered) => sum + Math.max(...answered), 0);
    const { lost } = this;
    await Promise.all(this.#programs.map((program) => program.kill()));
    return { sent, lost, seconds };
  }
}
