import {
  closeSync,
  existsSync,
  fchmodSync,
  fstatSync,
  lstatSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { FORMAT } from '../inspect/trace/format.js';
import { badInput, causeOf } from './failure.js';

/** A trace holds every route and the config, so it is for its owner alone. */
const MODE = 0o600;

const OPENING = `{"format":"${FORMAT}"`;

/** A full disk or a power cut may have left less than a header, or zeros. */
function holdsTrace(file: string): boolean {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size === 0) return false;
  const descriptor = openSync(file, 'r');
  try {
    const start = Buffer.alloc(OPENING.length);
    readSync(descriptor, start);
    return OPENING.startsWith(start.toString('latin1').replace(/\0+$/, ''));
  } finally {
    closeSync(descriptor);
  }
}

/** Returns its new name. A file that cannot be renamed, such as a mount point, stays. */
function moveAside(file: string): string | undefined {
  const real = lstatSync(file).isSymbolicLink() ? realpathSync(file) : file;
  let number = 1;
  while (existsSync(`${real}.${number}`)) number++;
  try {
    renameSync(real, `${real}.${number}`);
    return `${real}.${number}`;
  } catch {
    return undefined;
  }
}

/** The file of `--record`. Each line is written at once, so a killed process loses none. */
export class TraceFile {
  /** Where the trace that was in the file has gone. */
  readonly earlier: string | undefined;
  readonly #descriptor: number;
  /** Waits for the first step, so that a start that fails leaves the file empty and usable. */
  #header: string | undefined;

  constructor(file: string) {
    let wasTrace: boolean;
    try {
      wasTrace = holdsTrace(file);
      this.earlier = wasTrace ? moveAside(file) : undefined;
      this.#descriptor = openSync(file, 'a', MODE);
    } catch (error) {
      throw badInput(`cannot record to ${file}: ${causeOf(error)}`);
    }
    const problem = this.#claim(wasTrace);
    if (problem === undefined) return;
    this.close();
    throw badInput(`cannot record to ${file}, ${problem}: name another, or delete it`);
  }

  /** Says what keeps us from using the file. */
  #claim(wasTrace: boolean): string | undefined {
    const stats = fstatSync(this.#descriptor);
    // One that could not be moved gets this trace after its own.
    if (stats.size > 0 && !wasTrace) return 'which is not empty, and holds no trace';
    try {
      // One that was there before has kept its mode. A device or a pipe is left as it is.
      if (stats.isFile() && stats.mode & 0o077) fchmodSync(this.#descriptor, MODE);
      return undefined;
    } catch (error) {
      return `which others can read (${causeOf(error)})`;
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
