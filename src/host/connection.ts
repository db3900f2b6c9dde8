import type { Socket } from 'node:net';
import type { Family } from '../protocol/family.js';
import { notificationOf } from '../protocol/notification.js';
import type { Effect } from '../speaker/effects.js';
import { canonicalAddress, withoutZone } from './address.js';
import { messageOf } from './callbacks.js';
import type { Context } from './context.js';
import type { Feed } from './feed.js';
import { Outbox, type Outlet } from './outbox.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

/** The least default of RFC 9687 section 6, in seconds, and how often within it we look for progress. */
const SEND_HOLD_TIME = 480;
const PROBES = 8;

type Advertise = Extract<Effect, { type: 'routes.advertise' }>;

/** One TCP connection, from its dial or arrival until its socket is closed. */
export class Connection implements Outlet {
  readonly id: string;
  readonly peer: string;
  readonly #context: Context;
  readonly #onGone: (connection: Connection) => void;
  /** `'open'`: the speaker knows of it. `'closing'`: only its socket is left. */
  #state: 'open' | 'closing' | 'gone' = 'open';
  #socket: Socket | undefined;
  #socketClosed = false;
  #reader: Reader | undefined;
  #writer: Writer | undefined;
  #localAddress = '';
  #outboxes: Map<Family, Outbox> | undefined;
  #queued = 0;
  #givenUp = false;
  #linger: NodeJS.Timeout | undefined;

  constructor(context: Context, id: string, peer: string, onGone: (gone: Connection) => void) {
    this.#context = context;
    this.id = id;
    this.peer = peer;
    this.#onGone = onGone;
  }

  get closing(): boolean {
    return this.#state === 'closing';
  }

  // Coming up

  accept(socket: Socket): void {
    this.#own(socket);
    this.#begin(socket);
    this.#context.driver.tell({ type: 'tcp.accepted', peer: this.peer, connection: this.id });
  }

  async dial(makeSocket: () => Socket | Promise<Socket>): Promise<void> {
    let socket: Socket;
    try {
      const made = makeSocket();
      socket = made instanceof Promise ? await made : made;
      this.#own(socket);
    } catch (error) {
      this.#reportError(error);
      this.#lost();
      return;
    }
    const connected = (): void => {
      this.#begin(socket);
      this.#context.driver.tell({ type: 'tcp.connected', connection: this.id });
    };
    if (this.#state !== 'open') socket.destroy();
    else if (socket.destroyed) this.#lost();
    else if (socket.pending || socket.connecting) socket.once('connect', connected);
    else connected();
  }

  #own(socket: Socket): void {
    socket.on('error', (error) => this.#reportError(error));
    this.#socket = socket;
    this.#socketClosed = socket.destroyed;
    socket.once('close', () => {
      this.#socketClosed = true;
      // A reader first delivers what it still has.
      if (this.#state !== 'open') this.#finish();
      else if (!this.#reader) this.#lost();
    });
  }

  #begin(socket: Socket): void {
    const { driver, scheduler, directory } = this.#context;
    const connection = this.id;
    // The answer to a peer's last message may come after its FIN.
    socket.allowHalfOpen = true;
    socket.setNoDelay(true);
    this.#localAddress = socket.localAddress ?? '';
    this.#reader = new Reader(socket, scheduler, {
      data: (bytes) => driver.tell({ type: 'tcp.data', connection, bytes }),
      ended: () => this.#lost(),
    });
    this.#writer = new Writer(socket, {
      stalled: () => driver.tell({ type: 'tcp.stalled', connection }),
      progressed: () => {
        driver.tell({ type: 'tcp.drained', connection });
        for (const outbox of this.#outboxes?.values() ?? []) outbox.wake();
      },
      probeInterval: () =>
        (1000 * (directory.get(this.peer)?.sendHoldTime || SEND_HOLD_TIME)) / PROBES,
    });
  }

  #reportError(error: unknown): void {
    if (this.#state !== 'open') return;
    this.#context.callbacks.notice('socketError', this.peer, messageOf(error));
  }

  /** Delivers some of the waiting input now, out of turn. */
  catchUp(): void {
    this.#reader?.step();
  }

  // Sending

  get blocked(): boolean {
    return (this.#writer?.backlog ?? 0) > 0;
  }

  write(bytes: Uint8Array): void {
    this.#writer?.write(bytes);
  }

  flush(): void {
    this.#writer?.flush();
    this.charge(0);
  }

  feed(family: Family): Feed | undefined {
    return this.#outboxes?.get(family)?.feed;
  }

  advertise({ peer, connection, family, negotiated, refresh = false }: Advertise): void {
    if (this.#state !== 'open') return;
    this.#outboxes ??= new Map();
    let outbox = this.#outboxes.get(family);
    if (!outbox) {
      const localAddress = withoutZone(canonicalAddress(this.#localAddress) ?? '');
      const session = { peer, connection, family, negotiated, localAddress };
      outbox = new Outbox(this.#context, this, session);
      this.#outboxes.set(family, outbox);
    }
    outbox.advertise(refresh);
  }

  charge(bytes: number): void {
    const { config, callbacks } = this.#context;
    this.#queued += bytes;
    if (this.#queued + (this.#writer?.backlog ?? 0) <= config.maxQueuedBytes) return;
    if (this.#givenUp || this.#state !== 'open') return;
    this.giveUp();
    const text = `more than maxQueuedBytes, ${config.maxQueuedBytes}, waited for the peer to read`;
    callbacks.notice('queueLimit', this.peer, text);
  }

  giveUp(): void {
    const { driver, scheduler } = this.#context;
    this.#givenUp = true;
    this.#closeOutboxes();
    const { code, subcode } = notificationOf('Out of Resources');
    driver.tell({ type: 'session.notify', connection: this.id, code, subcode });
    // With allowAutomaticStop off, the speaker sends nothing.
    scheduler.after(() => this.#lost());
  }

  #closeOutboxes(): void {
    for (const outbox of this.#outboxes?.values() ?? []) outbox.close();
  }

  // Going down

  #lost(): void {
    if (this.#state !== 'open') return;
    this.#stop();
    this.destroy();
    this.#context.driver.tell({ type: 'tcp.closed', connection: this.id });
  }

  #stop(): void {
    this.#state = 'closing';
    this.#reader?.stop();
    this.#writer?.stop();
    this.#closeOutboxes();
    this.#outboxes = undefined;
  }

  /** Executes `tcp.close`. It waits for the peer's FIN, so that no RST overtakes a NOTIFICATION. */
  close(abort: boolean): void {
    if (this.#state !== 'open') return;
    this.#stop();
    this.#writer?.flush();
    const socket = this.#socket;
    if (!socket?.writable || !this.#writer) {
      this.destroy();
    } else if (abort) {
      reset(socket);
    } else {
      socket.end();
      this.#linger = setTimeout(() => this.destroy(), 1000 * this.#context.config.lingerTime);
    }
  }

  /** Closes the socket of a connection that the speaker is done with. */
  destroy(): void {
    this.#socket?.destroy();
    if (!this.#socket || this.#socketClosed) this.#finish();
  }

  #finish(): void {
    if (this.#state === 'gone') return;
    this.#state = 'gone';
    clearTimeout(this.#linger);
    this.#onGone(this);
  }
}

/** An RST frees the kernel's queue as well. */
function reset(socket: Socket): void {
  try {
    socket.resetAndDestroy();
  } catch {
    // A factory's socket need not be plain TCP.
    socket.destroy();
  }
}
