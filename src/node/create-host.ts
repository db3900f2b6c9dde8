import * as v from 'valibot';
import type { HostConfig } from '../host/config.js';
import { createHost as createHostOn } from '../host/create-host.js';
import type { Host } from '../host/host.js';
import { optionEntries, type HostOptions as PortableOptions } from '../host/options.js';
import type { Platform } from '../host/platform.js';
import { demand, fields, parse } from '../speaker/input/validation.js';
import { nodePlatform } from './platform.js';
import { type SocketFactory, socketsSchema } from './sockets.js';

/** The second argument of `createHost`. Every callback but `inspect` may call the host. */
export interface HostOptions extends Omit<PortableOptions, 'platform'> {
  /** Default: `nodePlatform(sockets)`. */
  readonly platform?: Platform | undefined;
  readonly sockets?: SocketFactory;
}

const optionsSchema = fields({
  ...optionEntries,
  platform: v.optional(optionEntries.platform),
  sockets: v.optional(socketsSchema),
});

/** A BGP speaker on `node:net`. It is idle until `start`. Throws `UsageError` for bad config. */
export function createHost(config: HostConfig, options: HostOptions = {}): Host {
  const { sockets, platform, ...rest } = parse(optionsSchema, options, 'options') as HostOptions;
  demand(
    !(sockets && platform),
    'options.sockets',
    'is not used beside platform: give it to nodePlatform',
  );
  return createHostOn(config, { ...rest, platform: platform ?? nodePlatform(sockets) });
}
