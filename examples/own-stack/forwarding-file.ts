// A forwarding table that outlives the process, as the kernel's does. It prints each change.
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import type { ForwardingTable } from './forwarding.js';

export class ForwardingFile implements ForwardingTable {
  /** An earlier process left the table behind. */
  readonly preserved: boolean;
  readonly #path: string;
  readonly #entries = new Map<string, string>();
  #saving: NodeJS.Immediate | undefined;

  constructor(path: string) {
    this.#path = path;
    this.preserved = existsSync(path);
    const lines = this.preserved ? readFileSync(path, 'utf8').split('\n') : [];
    for (const [index, line] of lines.entries()) {
      const [, prefix, nextHop] = /^([\d.]+\/\d+) via ([\d.]+)$/.exec(line) ?? [];
      if (prefix && nextHop) this.#entries.set(prefix, nextHop);
      else if (line) throw new Error(`Line ${index + 1} of ${path} is not "PREFIX via ADDRESS"`);
    }
    this.#saveSoon();
  }

  keys(): Iterable<string> {
    return this.#entries.keys();
  }

  set(prefix: string, nextHop: string): void {
    if (this.#entries.get(prefix) === nextHop) return;
    this.#entries.set(prefix, nextHop);
    console.log(`forward ${prefix} via ${nextHop}`);
    this.#saveSoon();
  }

  delete(prefix: string): void {
    if (!this.#entries.delete(prefix)) return;
    console.log(`delete ${prefix}`);
    this.#saveSoon();
  }

  /** The next start is then no restart. */
  remove(): void {
    clearImmediate(this.#saving);
    rmSync(this.#path, { force: true });
  }

  /** One write for many changes. With the rename, a crash cannot leave half a file. */
  #saveSoon(): void {
    this.#saving ??= setImmediate(() => {
      this.#saving = undefined;
      const lines = [...this.#entries].map(([prefix, nextHop]) => `${prefix} via ${nextHop}\n`);
      writeFileSync(`${this.#path}.new`, lines.join(''));
      renameSync(`${this.#path}.new`, this.#path);
    });
  }
}
