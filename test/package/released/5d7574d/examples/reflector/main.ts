// A route reflector for unicast and EVPN: node --import tsx main.ts reflector.json
import { readFileSync } from 'node:fs';
import { nodePlatform, openStateFile } from 'graceful-bgp/node';
import { type ReflectorConfig, startReflector } from './reflector.js';

const [path] = process.argv.slice(2);
if (!path) throw new Error('Give the path of a config file, such as reflector.json');

const config = JSON.parse(readFileSync(path, 'utf8')) as ReflectorConfig;
const state = openStateFile(`${path}.state`);
const restarted = state.start !== 'first';
const reflector = await startReflector(nodePlatform(), config, restarted, console.error);
state.save();

// SIGTERM is an upgrade: the clients keep their routes. Ctrl-C takes the routes away.
process.once('SIGTERM', () => reflector.stop({ restart: true }));
process.once('SIGINT', () => {
  state.remove();
  void reflector.stop();
});
