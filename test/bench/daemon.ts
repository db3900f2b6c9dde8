import type { TableFamily } from './workload.js';

/** Seconds. Longer than any session of the benchmark lives, so the feeder need not keep one alive. */
export const HOLD_TIME = 240;
/** Seconds that selection may wait after a restart. It is BIRD's default. */
export const DEFERRAL_TIME = 240;
export const LOCAL_AS = 65001;

export interface Neighbour {
  readonly address: string;
  readonly as: number;
}

export type Role = 'route server' | 'reflector';

/** The daemon selects routes, and passes the best on to every neighbour. */
export interface Transit {
  /** It starts as the Restarting Speaker. */
  readonly restart: boolean;
  /** Its import policy refuses these prefixes. With none, it has no such policy. */
  readonly rejected: readonly string[];
  /** Every neighbour is a client of it. */
  readonly role?: Role;
}

/** Passive sessions with Graceful Restart. Without `transit`, they take every route and send none. */
export interface Setup {
  readonly address: string;
  readonly neighbours: readonly Neighbour[];
  readonly family: TableFamily;
  readonly multihop: boolean;
  readonly transit?: Transit;
}

/** BIRD or our host, running. */
export interface Daemon {
  readonly pid: number;
  /** The first neighbour's. `stale`: all of them are. */
  routes(): Promise<{ count: number; stale: boolean }>;
  established(): Promise<number>;
  /** Ours alone. The function that it gives tells the longest since, in milliseconds. */
  watchStalls?(): Promise<() => Promise<number>>;
  /** Ours alone, with `transit`. The bytes of its heap and its buffers, after a collection. */
  liveMemory?(): Promise<number>;
  stop(): Promise<void>;
}
