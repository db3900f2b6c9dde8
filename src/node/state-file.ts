import {
  accessSync,
  closeSync,
  constants,
  fsync,
  fsyncSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { uptime } from 'node:os';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import * as v from 'valibot';
import type { StartOptions } from '../host/host.js';
import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import { parse, text } from '../speaker/input/validation.js';

const FORMAT = 'graceful-bgp-state';
const VERSION = 1;
const OPENING = `{"format":"${FORMAT}"`;
/** Milliseconds by which the time of one boot may seem to move, as the clock is corrected. */
const CLOCK_SLACK = 60_000;

/** Tells a process whether it continues an earlier one. */
export interface StateFile {
  /**
   * `'restart'`: the last process crashed, or stopped for a restart. `'reboot'`: the same, and the
   * machine has booted since. `'first'`: there was none, or it stopped for good.
   */
  readonly start: 'first' | 'restart' | 'reboot';
  /** After a `'restart'`, what the last process gave to `save`. */
  readonly data: unknown;
  /**
   * The last process could not write the file in full, so its `data` is lost. `start` then goes by
   * the time of that attempt.
   */
  readonly damaged?: boolean;
  /** For `host.start`. Forwarding counts as preserved in `families`, unless the machine has rebooted. */
  startOptions(families: readonly Family[]): StartOptions;
  /**
   * Call it once the host has started, and whenever `data`, which must be JSON, changes. It waits
   * for the disk.
   */
  save(data?: unknown): void;
  /** Call it before a stop for good. */
  remove(): void;
}

const storedSchema = v.object({
  format: v.literal(FORMAT),
  version: v.number(),
  bootId: v.nullish(v.string()),
  bootedAt: v.optional(v.number(), 0),
  data: v.optional(v.unknown()),
});

type Stored = v.InferOutput<typeof storedSchema>;
type Boot = Pick<Stored, 'bootId' | 'bootedAt'>;

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

/** Only Linux names its boots. */
const presentBoot = (): Boot => ({
  bootId: readIfThere('/proc/sys/kernel/random/boot_id')?.trim() ?? null,
  bootedAt: Math.round(Date.now() - 1000 * uptime()),
});

const isSameBoot = (a: Boot, b: Boot): boolean =>
  a.bootId || b.bootId ? a.bootId === b.bootId : Math.abs(a.bootedAt - b.bootedAt) < CLOCK_SLACK;

const draftOf = (path: string): string => `${path}.new`;

const hasDraft = (path: string): boolean =>
  statSync(draftOf(path), { throwIfNoEntry: false })?.isFile() === true;

type Found = Pick<StateFile, 'start' | 'data' | 'damaged'>;

function damagedAt(path: string, boot: Boot): Found {
  const start = statSync(path).mtimeMs >= boot.bootedAt ? 'restart' : 'reboot';
  return { start, data: undefined, damaged: true };
}

function read(path: string, boot: Boot): Found {
  // Saving would replace a device such as /dev/null.
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
    throw new UsageError(path, 'is no regular file: name another');
  }
  // A power cut may leave zeros for what was not flushed.
  const content = readIfThere(path)?.replaceAll('\0', '').trim();
  // A full disk usually still takes the name of the draft, and that shows that a process ran.
  const attempt = hasDraft(path) ? damagedAt(draftOf(path), boot) : undefined;
  if (!content) return attempt ?? { start: 'first', data: undefined };
  const json = v.safeParse(v.pipe(v.string(), v.parseJson(), storedSchema), content);
  if (!json.success) {
    if (OPENING.startsWith(content.slice(0, OPENING.length))) return damagedAt(path, boot);
    throw new UsageError(path, 'is no state file of graceful-bgp: name another, or delete it');
  }
  const { version, data } = json.output;
  if (version !== VERSION) {
    const problem = `has version ${version}, and this release reads ${VERSION}: upgrade graceful-bgp`;
    throw new UsageError(path, problem);
  }
  return isSameBoot(json.output, boot)
    ? { start: 'restart', data }
    : (attempt ?? { start: 'reboot', data: undefined });
}

/**
 * Replaces the file in one step. If the caller flushes each descriptor that this yields, a power
 * cut leaves the old file or the new one.
 */
function* replacing(path: string, data: unknown): Generator<number> {
  const content: Stored = { format: FORMAT, version: VERSION, ...presentBoot(), data };
  const line = `${JSON.stringify(content)}\n`;
  rmSync(draftOf(path), { force: true });
  const draft = openSync(draftOf(path), 'wx', 0o600);
  try {
    writeFileSync(draft, line);
    yield draft;
  } finally {
    closeSync(draft);
  }
  renameSync(draftOf(path), path);
  if (process.platform === 'win32') return;
  const folder = openSync(dirname(path), 'r');
  try {
    yield folder;
  } finally {
    closeSync(folder);
  }
}

/** Some file systems have no way to flush. */
function unlessUnsupported(error: unknown): void {
  if (!['EINVAL', 'ENOTSUP'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
}

/** As `save`, but the sessions go on while the disk is busy. Only one may run at a time. */
export async function saveAside(path: string, data: unknown): Promise<void> {
  for (const descriptor of replacing(path, data)) {
    await promisify(fsync)(descriptor).catch(unlessUnsupported);
  }
}

/** Reads `path`, and writes nothing yet. Throws if it cannot be written later, or holds something else. */
export function openStateFile(path: string): StateFile {
  parse(text, path, 'path');
  accessSync(dirname(path), constants.W_OK);
  const found = read(path, presentBoot());
  const { start } = found;
  return {
    ...found,
    startOptions: (families) =>
      start === 'first'
        ? {}
        : { restart: { forwardingPreserved: start === 'restart' ? families : [] } },
    save(data) {
      for (const descriptor of replacing(path, data)) {
        try {
          fsyncSync(descriptor);
        } catch (error) {
          unlessUnsupported(error);
        }
      }
    },
    remove() {
      if (hasDraft(path)) rmSync(draftOf(path));
      rmSync(path, { force: true });
    },
  };
}
