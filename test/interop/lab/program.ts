import assert from 'node:assert/strict';
import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { createInterface } from 'node:readline';
import { childrenOf, descendantsOf, stateOf } from './proc.js';
import { until } from './until.js';

/** A long-running program in a namespace, with all the processes that it forks. */
export class Program {
  /** Its standard output and standard error so far. */
  readonly lines: string[] = [];
  /** Its exit status. */
  readonly exited: Promise<number | null>;
  readonly #child: ChildProcessWithoutNullStreams;
  #running = true;

  constructor(child: ChildProcessWithoutNullStreams, onLine: (line: string) => void) {
    this.#child = child;
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        this.lines.push(line);
        onLine(line);
      });
    }
    // Writing to a program that a test has killed is no error of the lab's.
    child.stdin.on('error', () => {});
    child.once('exit', () => {
      this.#running = false;
    });
    this.exited = new Promise((resolve) => child.once('close', resolve));
  }

  /** The program's own process first, then those it forked. Not the nsenter and sh above it. */
  get pids(): number[] {
    return this.#running ? childrenOf(this.#child.pid as number).flatMap(descendantsOf) : [];
  }

  write(line: string): void {
    this.#child.stdin.write(`${line}\n`);
  }

  /** Waits for a line of output. */
  prints(pattern: RegExp): Promise<void> {
    return until(() => assert.match(this.lines.join('\n'), pattern));
  }

  signal(signal: NodeJS.Signals): void {
    for (const pid of this.pids) {
      try {
        process.kill(pid, signal);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
      }
    }
  }

  /** The kernel keeps its connections open, but nothing more is sent on them. */
  freeze(): Promise<void> {
    return until(() => {
      this.signal('SIGSTOP');
      assert.match(this.pids.map(stateOf).join(''), /^[TZX]*$/);
    });
  }

  /** Waits until it has frozen itself. */
  frozen(): Promise<void> {
    return until(() => assert.match(this.pids.map(stateOf).join(''), /^T/));
  }

  thaw(): void {
    this.signal('SIGCONT');
  }

  /** SIGKILL. Frozen first, or a child of OpenBGPD sees its parent die and sends a Cease. */
  async kill(): Promise<void> {
    await this.freeze();
    this.signal('SIGKILL');
    await this.exited;
  }
}
