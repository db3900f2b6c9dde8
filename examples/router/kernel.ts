import { execFileSync, spawnSync } from 'node:child_process';
import { isLinkLocal } from './next-hop.js';

/**
 * The protocol number tells our routes from everybody else's. With the high metric they never
 * replace a connected or static route to the same prefix.
 */
const OURS = ['proto', '201', 'metric', '2000'];

interface Hop {
  readonly gateway: string;
  readonly dev: string;
}

/** As `ip -json` shows it. One with several next hops has them in `nexthops`. */
interface KernelRoute extends Hop {
  readonly dst: string;
  readonly nexthops?: readonly Hop[];
}

/** In the words of `ip`, and in one order, so that equal sets are equal text. */
const wordsFor = (gateways: readonly string[]): string =>
  [...new Set(gateways)]
    .sort()
    .map((gateway) => `nexthop via ${gateway.replace('%', ' dev ')}`)
    .join(' ');

/** Our IPv4 or IPv6 routes in the Linux kernel. They outlive this process: that is the point. */
export class KernelTable {
  readonly #version: '-4' | '-6';
  readonly #nextHops = new Map<string, string>();
  #stale = new Set<string>();
  #commands: string[] = [];

  /** Adopts the routes that an earlier run left behind. */
  constructor(version: '-4' | '-6') {
    this.#version = version;
    const json = execFileSync('ip', [version, '-json', 'route', 'show', ...OURS], {
      encoding: 'utf8',
      maxBuffer: Number.POSITIVE_INFINITY,
    });
    const [anything, hostLength] = version === '-4' ? ['0.0.0.0/0', 32] : ['::/0', 128];
    for (const route of JSON.parse(json) as KernelRoute[]) {
      const { dst, nexthops = [route] } = route;
      const prefix = dst.includes('/') ? dst : `${dst}/${hostLength}`;
      const gateways = nexthops.map(({ gateway, dev }) =>
        isLinkLocal(gateway) ? `${gateway}%${dev}` : gateway,
      );
      this.#nextHops.set(dst === 'default' ? anything : prefix, wordsFor(gateways));
    }
  }

  get size(): number {
    return this.#nextHops.size;
  }

  /**
   * A link-local next hop names its interface: `fe80::1%eth0`. With no next hop, deletes the route.
   * A route that stays the same is not touched.
   */
  set(prefix: string, gateways: readonly string[]): void {
    const nextHops = wordsFor(gateways);
    this.#stale.delete(prefix);
    if ((this.#nextHops.get(prefix) ?? '') === nextHops) return;
    if (nextHops) this.#nextHops.set(prefix, nextHops);
    else this.#nextHops.delete(prefix);
    const change = nextHops ? 'replace' : 'delete';
    this.#commands.push(`route ${change} ${prefix} ${OURS.join(' ')} ${nextHops}\n`);
  }

  markStale(): void {
    this.#stale = new Set(this.#nextHops.keys());
  }

  purgeStale(): void {
    for (const prefix of this.#stale) this.set(prefix, []);
    this.commit();
  }

  /** Writes the changes with one `ip`. It reports a route that the kernel refuses, and goes on. */
  commit(): void {
    if (this.#commands.length === 0) return;
    const { error } = spawnSync('ip', [this.#version, '-force', '-batch', '-'], {
      input: this.#commands.join(''),
      stdio: ['pipe', 'inherit', 'inherit'],
    });
    // If `ip` could not run, the changes stay for the next try.
    if (error) throw error;
    this.#commands = [];
  }
}
