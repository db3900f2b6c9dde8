// A Linux router that forwards through its own restart. As root: tsx main.ts router.json
import { readFileSync } from 'node:fs';
import type { HostConfig } from 'graceful-bgp/node';
import { Router } from './router.js';

const [path] = process.argv.slice(2);
if (!path) throw new Error('Give the path of a config file, such as router.json');

const router = new Router(JSON.parse(readFileSync(path, 'utf8')) as HostConfig);

// SIGTERM is a planned restart: traffic keeps flowing. Ctrl-C takes the router out of the network.
process.once('SIGTERM', () => router.stop(true));
process.once('SIGINT', () => router.stop(false));

await router.start();
