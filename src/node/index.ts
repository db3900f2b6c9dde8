export type { DynamicPeersConfig, HostConfig, HostPeerConfig, ListenConfig } from './config.js';
export { createHost } from './create-host.js';
export type { Feed, Updates } from './feed.js';
export type { Host, HostEvent, StartOptions, StopOptions } from './host.js';
export type { HostOptions, Notice } from './options.js';
export type { DialRequest, Endpoint, ListenRequest, SocketFactory } from './sockets.js';
