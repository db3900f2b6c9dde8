import type { TableFamily } from './workload.js';

/** Seconds. Longer than any session of the benchmark lives, so the feeder need not keep one alive. */
export const HOLD_TIME = 240;
export const LOCAL_AS = 65001;

/** Passive sessions with Graceful Restart, which take every route and send none. */
export interface Setup {
  readonly address: string;
  readonly neighbours: readonly string[];
  readonly family: TableFamily;
  readonly multihop: boolean;
}

/** BIRD or our host, running. */
export interface Daemon {
  readonly pid: number;
  /** The first neighbour's. `stale`: all of them are. */
  routes(): Promise<{ count: number; stale: boolean }>;
  established(): Promise<number>;
  /** Ours alone. The function that it gives tells the longest since, in milliseconds. */
  watchStalls?(): Promise<() => Promise<number>>;
  stop(): Promise<void>;
}
