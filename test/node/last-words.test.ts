import { connect } from 'node:net';
import { encode } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import {
  announce,
  FULL,
  peerAt,
  prefixes,
  rawServer,
  startHost,
  until,
  V4,
  WITHOUT_N,
} from './support.js';

test.skipIf(process.platform === 'win32')(
  'a NOTIFICATION is read even when our next write meets the reset that followed it',
  async () => {
    const { peers, port } = await rawServer();
    let ours;
    const dial = ({ address }) => {
      ours = connect(port, address);
      return ours;
    };
    const { host, effects } = await startHost(
      { listen: [], peers: [peerAt(1, { passive: false, port, ...WITHOUT_N })] },
      { sockets: { dial } },
    );
    const peer = await (await until(() => peers[0])).handshake(FULL);
    await peer.endOfRib();

    // All in one turn of the event loop, so that the host has had no chance to read.
    peer.socket.write(encode({ type: 'NOTIFICATION', code: 6, subcode: 1, data: [] }));
    peer.socket.resetAndDestroy();
    ours.write(announce(prefixes(1))[0].bytes);

    const outcome = await until(() =>
      effects.find(({ type }) => /^routes\.(mark|purge)/.test(type)),
    );
    expect(outcome).toMatchObject({ type: 'routes.purge', family: V4 });
    expect(host.peerStatus('p1').lastError.text).toContain('6/1');
  },
);
