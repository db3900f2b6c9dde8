import { openStateFile, type StateFile, saveAside } from '../../node/state-file.js';
import { UsageError } from '../../protocol/errors.js';
import { badInput, causeOf } from '../failure.js';
import { lockStateFile } from './state-lock.js';

function read(path: string): StateFile {
  try {
    return openStateFile(path);
  } catch (error) {
    if (error instanceof UsageError) throw badInput(error.message);
    throw badInput(`cannot keep a state file at ${path}: ${causeOf(error)}`);
  }
}

/** The file of `--state`, which is this process's alone. Its writes must not overlap. */
export class KeptState {
  readonly path: string;
  /** As it was at the start. */
  readonly found: StateFile;
  readonly unlock: () => void;
  /** The last write succeeded. */
  isSaved = false;

  private constructor(path: string, found: StateFile, unlock: () => void) {
    this.path = path;
    this.found = found;
    this.unlock = unlock;
  }

  static async open(path: string): Promise<KeptState> {
    // A wrong path is reported as that, and not as a lock that failed.
    read(path);
    const unlock = await lockStateFile(path);
    try {
      return new KeptState(path, read(path), unlock);
    } catch (error) {
      unlock();
      throw error;
    }
  }

  async save(data: unknown): Promise<void> {
    this.isSaved = false;
    await saveAside(this.path, data);
    this.isSaved = true;
  }

  /** Rejects if the next start would not be a restart. The file may have been deleted under us. */
  async prepareRestart(data: unknown): Promise<void> {
    if (this.isSaved && this.#showsRestart()) return;
    await this.save(data).catch((error) => {
      if (!this.#showsRestart()) throw error;
    });
  }

  #showsRestart(): boolean {
    try {
      return openStateFile(this.path).start === 'restart';
    } catch {
      return false;
    }
  }
}
