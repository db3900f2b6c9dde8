import { once } from 'node:events';
import { type AddressInfo, isIP } from 'node:net';
import type { Endpoint, Host } from '../../node/index.js';
import { quote } from '../../protocol/text.js';
import { badInput, causeOf, EXIT, Failure } from '../failure.js';

/** A scraper needs one. The cap leaves descriptors for the peers. */
const MAX_CONNECTIONS = 32;
const IDLE_MS = 30_000;

/** The value of `--metrics`. */
export function metricsEndpoint(text: string | undefined): Endpoint | undefined {
  if (text === undefined) return undefined;
  const [, ipv6, ipv4, digits] = /^(?:\[(.+)\]:|([\d.]+):)?(\d+)$/.exec(text) ?? [];
  const [address, port] = [ipv6 ?? ipv4 ?? '127.0.0.1', Number(digits)];
  if (isIP(address) && port <= 0xffff) return { address, port };
  const forms = 'a port, or an address and a port such as 192.0.2.1:9179 or [::]:9179';
  throw badInput(`--metrics must be ${forms}, not ${quote(text)}`);
}

export async function serveMetrics(
  { address, port }: Endpoint,
  host: Host,
): Promise<{ readonly url: string; close(): void }> {
  // Loading it would delay the first OPEN of a speaker that serves no metrics.
  const { createServer } = await import('node:http');
  const server = createServer(({ method, url = '' }, response) => {
    const isKnown = url.split('?')[0] === '/metrics';
    const status = isKnown ? (method === 'GET' || method === 'HEAD' ? 200 : 405) : 404;
    response.writeHead(status, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' });
    response.end(status === 200 ? host.metrics() : 'GET /metrics\n');
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.timeout = IDLE_MS;
  try {
    await once(server.listen({ host: address, port, exclusive: true }), 'listening');
  } catch (error) {
    const problem = `cannot serve metrics on ${address} port ${port}: ${causeOf(error)}`;
    throw new Failure(EXIT.failed, `${problem}: change --metrics`);
  }
  // An accept that fails must not end the sessions.
  server.on('error', () => {});
  const name = address.includes(':') ? `[${address}]` : address;
  return {
    url: `http://${name}:${(server.address() as AddressInfo).port}/metrics`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
