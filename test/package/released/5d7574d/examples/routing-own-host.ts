import { connect, type Socket } from 'node:net';
import { createSpeaker, type SpeakerConfig, type SpeakerEvent } from 'graceful-bgp';
import type { Routing } from 'graceful-bgp/routing';
import { encode } from 'graceful-bgp/wire';

type Dial = (peer: string) => { host: string; port: number };

export function routingHost(config: SpeakerConfig, addressOf: Dial, routing: Routing) {
  const speaker = createSpeaker(config);
  const sockets = new Map<string, Socket>();
  let timer: NodeJS.Timeout | undefined;

  // #region attach
  const attachment = routing.attach({
    localAs: config.localAs,
    routerId: config.routerId,
    addressesOf(connection) {
      const socket = sockets.get(connection);
      return { local: socket?.localAddress ?? '', remote: socket?.remoteAddress ?? '' };
    },
    isBlocked: (connection) => sockets.get(connection)?.writableNeedDrain ?? false,
    handle,
    setTimer(milliseconds, ring) {
      const timeout = setTimeout(ring, milliseconds);
      return () => clearTimeout(timeout);
    },
    report: (error, source) => console.error(source, error),
  });
  // #endregion

  function handle(event: SpeakerEvent): void {
    for (const effect of speaker.handle(event, performance.now())) {
      const socket = 'connection' in effect ? sockets.get(effect.connection) : undefined;
      attachment.apply(effect);
      if (effect.type === 'tcp.connect') dial(effect.connection, effect.peer);
      if (effect.type === 'send') socket?.write(encode(effect.message));
      if (effect.type === 'tcp.close') {
        if (effect.abort || socket?.connecting) socket?.destroy();
        else socket?.end().setTimeout(5000, () => socket.destroy());
      }
      if (effect.type === 'timer.set') {
        clearTimeout(timer);
        const wait = effect.at === null ? null : Math.min(effect.at - performance.now(), 2 ** 30);
        if (wait !== null) timer = setTimeout(handle, wait, { type: 'timer.expired' });
      }
    }
  }

  function dial(connection: string, peer: string): void {
    const socket = connect(addressOf(peer));
    sockets.set(connection, socket);
    socket.on('connect', () => handle({ type: 'tcp.connected', connection }));
    socket.on('data', (bytes) => handle({ type: 'tcp.data', connection, bytes }));
    socket.on('drain', () => attachment.unblocked(connection));
    socket.on('error', () => {}); // 'close' follows
    socket.on('close', () => {
      sockets.delete(connection);
      handle({ type: 'tcp.closed', connection });
    });
  }

  function stop(): Promise<void> {
    handle({ type: 'speaker.stop' });
    return attachment.detach();
  }

  return { handle, stop };
}
