// Run with a low limit on open files. It uses them up twice, and prints the host's notices.
import { closeSync, openSync } from 'node:fs';
import { connect } from 'node:net';
import { devNull } from 'node:os';
import { setImmediate as turn } from 'node:timers/promises';
import { createHost } from 'graceful-bgp/node';

let noticed = () => {};
const peers = [{ id: 'peer', address: '127.0.0.1', remoteAs: 2, passive: true }];
const host = createHost(
  { localAs: 1, routerId: '192.0.2.1', listen: [{ address: '127.0.0.1', port: 0 }], peers },
  {
    onNotice({ kind, text }) {
      console.log(`${kind}: ${text}`);
      noticed();
    },
  },
);
await host.start();
const dial = () =>
  connect(host.listening[0].port, '127.0.0.1')
    .on('error', () => {})
    .resume();
// Standard output takes a descriptor when it is first used.
process.stdout.write('');

async function exhaust() {
  const held = [];
  try {
    for (;;) held.push(openSync(devNull, 'r'));
  } catch {
    closeSync(held.pop());
  }
  // The dial takes the last one, so that there is none to accept it with.
  const socket = dial();
  await new Promise((resolve) => {
    noticed = resolve;
    socket.on('close', () => held.push(openSync(devNull, 'r')));
  });
  for (const descriptor of held) closeSync(descriptor);
}

await exhaust();
await new Promise((resolve) => dial().once('data', resolve));
await turn();
await exhaust();
process.exit();
