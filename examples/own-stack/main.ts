// node --import tsx own-stack/main.ts CONFIG FORWARDING_FILE
import { once } from 'node:events';
import { createServer } from 'node:net';
import { describeReason, type Effect, type Family } from 'graceful-bgp';
import { readConfig } from './config.js';
import { ForwardingFile } from './forwarding-file.js';
import { createHost } from './host.js';
import { Sockets } from './sockets.js';

const [configPath, tablePath] = process.argv.slice(2);
if (!configPath || !tablePath) throw new Error('Give a config file, and a file for forwarding');

const { speaker, routes, listen, portOf } = readConfig(configPath);
const sockets: Sockets = new Sockets(portOf, (event) => host.handle(event));
const server = createServer((socket) => sockets.accept(socket));
const table = new ForwardingFile(tablePath);
const host = createHost(speaker, routes, table, sockets, print);
if (listen) await once(server.listen(listen.port, listen.address), 'listening');

const restart = { forwardingPreserved: ['ipv4-unicast'] satisfies Family[] };
host.handle(table.preserved ? { type: 'speaker.start', restart } : { type: 'speaker.start' });

// SIGTERM is a planned restart, and forwarding goes on. Ctrl-C takes us out of the network.
process.once('SIGTERM', () => stop(true));
process.once('SIGINT', () => stop(false));

function stop(restart: boolean): void {
  server.close();
  host.handle({ type: 'speaker.stop', restart });
  if (!restart) table.remove();
}

function print(effect: Effect): void {
  if (effect.type === 'session.changed') {
    const why = effect.to === 'Idle' ? `. ${describeReason(effect.reason)}` : '';
    console.log(`${effect.peer}: ${effect.to}${why}`);
  } else if (/^(forwarding|selection)\./.test(effect.type)) {
    console.log(effect.type);
  } else if (/^routes\.(mark|purge|endOfRib|advertise)/.test(effect.type) && 'peer' in effect) {
    console.log(`${effect.peer}: ${effect.type}`);
  }
}
