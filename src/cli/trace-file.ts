import { closeSync, fstatSync, openSync, writeFileSync } from 'node:fs';
import { badInput, causeOf } from './failure.js';

/** A trace holds every route and the config, so it is for its owner alone. */
const MODE = 0o600;

/** The file of `--record`. Each line is written at once, so a killed process loses none. */
export class TraceFile {
  readonly #descriptor: number;
  /** Waits for the first step, so that a start that fails leaves the file empty and usable. */
  #header: string | undefined;

  constructor(file: string) {
    try {
      this.#descriptor = openSync(file, 'a', MODE);
    } catch (error) {
      throw badInput(`cannot record to ${file}: ${causeOf(error)}`);
    }
    if (fstatSync(this.#descriptor).size > 0) {
      this.close();
      throw badInput(`cannot record to ${file}, which is not empty: name another, or delete it`);
    }
  }

  write(line: string): void {
    if (this.#header === undefined) {
      this.#header = line;
      return;
    }
    writeFileSync(this.#descriptor, `${this.#header}${line}`);
    this.#header = '';
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}
