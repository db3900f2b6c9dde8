import { canonicalAddress } from './address.js';
import type { Connections } from './connections.js';
import type { Context } from './context.js';
import type { DynamicPeers } from './dynamic.js';
import type { Stream } from './platform.js';

/** Gives an inbound connection to its peer, and closes anybody else's. */
export function admit(
  { directory, callbacks }: Context,
  connections: Connections,
  dynamic: DynamicPeers,
  stream: Stream,
  isOpen: () => boolean,
): void {
  // One that was reset before we got to it has no address.
  const remote = canonicalAddress(stream.remoteAddress ?? '');
  const local = canonicalAddress(stream.localAddress ?? '');
  if (remote && local) {
    // A NOTIFICATION or FIN that came before this connection must count before it.
    const known = directory.find(remote, local);
    for (const older of known ? connections.of(known.id) : []) older.catchUp();
  }
  if (!remote || !local || !isOpen()) {
    stream.destroy(false);
    return;
  }
  const peer = directory.find(remote, local) ?? dynamic.admit(remote, local);
  if (typeof peer === 'string') {
    stream.destroy(false);
    callbacks.notice(
      'refused',
      undefined,
      `refused a connection from ${remote} to ${local}: ${peer}`,
    );
  } else {
    connections.accept(peer.id, stream);
  }
}
