// Announces a load balancer's service addresses: node --import tsx main.ts announcer.json
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { nodePlatform, openStateFile } from 'graceful-bgp/node';
import { type AnnouncerConfig, startAnnouncer } from './announcer.js';

const CHECK_TIMEOUT = 2000;

const [path] = process.argv.slice(2);
if (!path) throw new Error('Give the path of a config file, such as announcer.json');

/** `checkPort` is where each service must accept a TCP connection. */
const config = JSON.parse(readFileSync(path, 'utf8')) as AnnouncerConfig & { checkPort: number };

async function isHealthy(service: string): Promise<boolean> {
  const [host] = service.split('/');
  const socket = connect({
    host,
    port: config.checkPort,
    signal: AbortSignal.timeout(CHECK_TIMEOUT),
  });
  await once(socket, 'connect');
  socket.destroy();
  return true;
}

// #region restart
// SIGTERM is an upgrade: traffic keeps coming. Ctrl-C takes the services out of the network.
const stopsForRestart = new Promise<boolean>((resolve) => {
  process.once('SIGTERM', () => resolve(true)).once('SIGINT', () => resolve(false));
});
const state = openStateFile(`${path}.state`);
const forwardingPreserved = state.start === 'restart';
const announcer = await startAnnouncer(nodePlatform(), config, { isHealthy, forwardingPreserved });

/** A full disk is no reason to take the services down. */
function saveState(): void {
  try {
    state.save();
  } catch (error) {
    console.error(`Cannot write the state file: ${error}`);
  }
}

saveState();
const restart = await stopsForRestart;
if (restart) saveState();
else state.remove();
await announcer.stop({ restart });
// #endregion
