import { connect, type Socket } from 'node:net';
import { createSpeaker, type Effect, type SpeakerConfig, type SpeakerEvent } from 'graceful-bgp';
import { createRib } from 'graceful-bgp/rib';
import { buildUpdates, encode, type RouteChanges } from 'graceful-bgp/wire';

type AddressOf = (peer: string) => { host: string; port: number };

export function ownHost(
  config: SpeakerConfig,
  addressOf: AddressOf,
  table: RouteChanges,
  onEffect?: (effect: Effect) => void,
) {
  const speaker = createSpeaker(config);
  const rib = createRib();
  const sockets = new Map<string, Socket>();
  let timer: NodeJS.Timeout | undefined;

  function attach(connection: string, socket: Socket): void {
    sockets.set(connection, socket);
    socket.on('connect', () => handle({ type: 'tcp.connected', connection }));
    socket.on('data', (bytes) => handle({ type: 'tcp.data', connection, bytes }));
    socket.on('error', () => {}); // 'close' follows
    socket.on('close', () => {
      sockets.delete(connection);
      handle({ type: 'tcp.closed', connection });
    });
  }

  function handle(event: SpeakerEvent): void {
    const next: SpeakerEvent[] = []; // These events wait until every effect has been executed.
    for (const effect of speaker.handle(event, performance.now())) {
      const socket = 'connection' in effect ? sockets.get(effect.connection) : undefined;
      rib.apply(effect);
      onEffect?.(effect);
      if (effect.type === 'tcp.connect') attach(effect.connection, connect(addressOf(effect.peer)));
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
      if (effect.type === 'selection.start') {
        next.push({ type: 'selection.done', family: effect.family });
      }
      if (effect.type === 'routes.advertise') {
        const { connection, family, negotiated } = effect;
        const announced = table.announced?.filter((routes) => routes.family === family) ?? [];
        const updates = buildUpdates({ announced }, negotiated);
        next.push({ type: 'routes.send', connection, updates });
        next.push({ type: 'routes.advertised', connection, family });
      }
    }
    for (const each of next) handle(each);
  }

  let accepted = 0;
  function accept(peer: string, socket: Socket): void {
    const connection = `in:${++accepted}`;
    attach(connection, socket);
    handle({ type: 'tcp.accepted', peer, connection });
  }

  return { handle, accept, rib };
}
