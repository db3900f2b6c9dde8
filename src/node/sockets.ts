import { once } from 'node:events';
import { connect, createServer, isIPv4, type Server, type Socket } from 'node:net';

/** An address and a port. */
export interface Endpoint {
  readonly address: string;
  readonly port: number;
}

/** What to dial. */
export interface DialRequest extends Endpoint {
  /** The peer's id. */
  readonly peer: string;
  readonly localAddress: string | undefined;
}

/** Where to listen. */
export interface ListenRequest extends Endpoint {
  /** An IPv4 address is listed with the same port, so an IPv6 socket must leave IPv4 to it. */
  readonly ipv6Only: boolean;
}

/** Makes the host's sockets. Replace it to set options that Node lacks, such as TCP-MD5 or a TTL. */
export interface SocketFactory {
  /** A socket that is connecting or connected. A throw or a rejection is a failed dial. */
  readonly dial?: (request: DialRequest) => Socket | Promise<Socket>;
  /** A server on which `listen` has been called. */
  readonly listen?: (request: ListenRequest) => Server | Promise<Server>;
}

/** Thousands of peers may return at the same moment. The system may cap it lower. */
const BACKLOG = 4096;

export const dialTcp = ({ address, port, localAddress }: DialRequest): Socket =>
  connect({ host: address, port, localAddress });

const listenTcp = ({ address, port, ipv6Only }: ListenRequest): Server =>
  createServer().listen({ host: address, port, ipv6Only, backlog: BACKLOG, exclusive: true });

/** Opens one of `all`, and gives its connections to `accept`. */
export async function openServer(
  { address, port }: Endpoint,
  all: readonly Endpoint[],
  { listen = listenTcp }: SocketFactory,
  accept: (socket: Socket) => void,
): Promise<Server> {
  const ipv6Only =
    !isIPv4(address) && all.some((other) => isIPv4(other.address) && other.port === port);
  const server = await listen({ address, port, ipv6Only });
  server.on('connection', accept);
  if (!server.listening) await once(server, 'listening');
  return server;
}
