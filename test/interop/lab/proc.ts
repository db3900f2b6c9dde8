import { readdirSync, readFileSync } from 'node:fs';

/** A file of /proc, or nothing where the process has gone meanwhile. */
function read(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return '';
  }
}

export const childrenOf = (pid: number): number[] =>
  read(`${pid}/task/${pid}/children`).split(' ').filter(Boolean).map(Number);

export const descendantsOf = (pid: number): number[] =>
  childrenOf(pid).flatMap((child) => [child, ...descendantsOf(child)]);

/** `R`, `S`, `T` (stopped), `Z` (dead) ...; `X` once it is gone. */
export const stateOf = (pid: number): string =>
  /^State:\s+(\w)/m.exec(read(`${pid}/status`))?.[1] ?? 'X';

export const commandOf = (pid: number): string =>
  read(`${pid}/cmdline`).replaceAll('\0', ' ').trim();

/** Every process that has `NAME=value` in its environment. */
export const processesWith = (variable: string): number[] =>
  readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && read(`${name}/environ`).split('\0').includes(variable))
    .map(Number);
