import type { Namespace } from './namespace.js';

/** The kernel shows a host route without its length. */
const prefixOf = (shown: string): string =>
  /\/|default/.test(shown) ? shown : `${shown}/${shown.includes(':') ? 128 : 32}`;

/** The routes of one protocol: by prefix, the next hops in the order of their text. */
export async function kernelRoutes(
  namespace: Namespace,
  protocol: string,
): Promise<Record<string, string>> {
  const show = `ip -o route show proto ${protocol}; ip -o -6 route show proto ${protocol}`;
  const routes = (await namespace.run('sh', '-ec', show)).matchAll(/^(\S+)(.*\bvia .*)/gm);
  return Object.fromEntries(
    [...routes].map(([, prefix, rest]) => [
      prefixOf(prefix),
      rest
        .match(/(?<=via )\S+/g)
        .sort()
        .join(' '),
    ]),
  );
}
