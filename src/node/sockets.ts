import { connect, createServer, type Server, type Socket } from 'node:net';
import { optionalCallback } from '../host/options.js';
import type { DialRequest, ListenRequest } from '../host/platform.js';
import { fields } from '../speaker/input/validation.js';

/** Makes the host's sockets. Replace it to set options that Node lacks, such as TCP-MD5 or a TTL. */
export interface SocketFactory {
  /** A socket that is connecting or connected. A throw or a rejection is a failed dial. */
  readonly dial?: (request: DialRequest) => Socket | Promise<Socket>;
  /** A server on which `listen` has been called. */
  readonly listen?: (request: ListenRequest) => Server | Promise<Server>;
}

export const socketsSchema = fields({ dial: optionalCallback, listen: optionalCallback });

/** Thousands of peers may return at the same moment. The system may cap it lower. */
const BACKLOG = 4096;

export const dialTcp = ({ address, port, localAddress }: DialRequest): Socket =>
  connect({ host: address, port, localAddress });

export const listenTcp = ({ address, port, ipv6Only }: ListenRequest): Server =>
  createServer().listen({ host: address, port, ipv6Only, backlog: BACKLOG, exclusive: true });
