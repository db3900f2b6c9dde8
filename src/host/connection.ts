import type { Family } from '../protocol/family.js';
import { notificationOf } from '../protocol/notification.js';
import { PRIORITY } from '../routing/work-queue.js';
import type { Effect } from '../speaker/effects.js';
import { canonicalAddress, withoutZone } from './address.js';
import { messageOf } from './callbacks.js';
import type { Context } from './context.js';
import type { Feed } from './feed.js';
import { Outbox, type Outlet } from './outbox.js';
import type { DialRequest, Stream, StreamHandler } from './platform.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

/** The least default of RFC 9687 section 6, in seconds, and how often within it we look for progress. */
const SEND_HOLD_TIME = 480;
const PROBES = 8;

type Advertise = Extract<Effect, { type: 'routes.advertise' }>;

/** One TCP connection, from its dial or arrival until its socket is closed. */
export class Connection implements Outlet, StreamHandler {
  readonly id: string;
  readonly peer: string;
  readonly #context: Context;
  readonly #onGone: (connection: Connection) => void;
  /** `'open'`: the speaker knows of it. `'closing'`: only its socket is left. */
  #state: 'open' | 'closing' | 'gone' = 'open';
  #stream: Stream | undefined;
  #streamClosed = false;
  #reader: Reader | undefined;
  #writer: Writer | undefined;
  #localAddress = '';
  #outboxes: Map<Family, Outbox> | undefined;
  #queued = 0;
  #givenUp = false;
  #cancelLinger: (() => void) | undefined;

  constructor(context: Context, id: string, peer: string, onGone: (gone: Connection) => void) {
    this.#context = context;
    this.id = id;
    this.peer = peer;
    this.#onGone = onGone;
  }

  get closing(): boolean {
    return this.#state === 'closing';
  }

  /** Without its zone. */
  get localAddress(): string {
    return withoutZone(canonicalAddress(this.#localAddress) ?? '');
  }

  // Coming up

  accept(stream: Stream): void {
    this.#own(stream);
    this.#begin(stream);
    this.#context.driver.tell({ type: 'tcp.accepted', peer: this.peer, connection: this.id });
  }

  dial(request: DialRequest): void {
    this.#context.silence.attempt(this.peer);
    try {
      this.#own(this.#context.platform.dial(request));
    } catch (error) {
      this.failed(error);
      this.#lost();
    }
  }

  #own(stream: Stream): void {
    stream.attach(this);
    this.#stream = stream;
  }

  #begin(stream: Stream): void {
    const { driver, platform, scheduler, unread } = this.#context;
    const connection = this.id;
    this.#localAddress = stream.localAddress ?? '';
    this.#reader = new Reader(stream, platform, scheduler, {
      data: (bytes) => driver.tell({ type: 'tcp.data', connection, bytes }),
      caughtUp: () => unread.delete(connection),
      ended: () => this.#lost(),
    });
    this.#writer = new Writer(stream, platform, {
      stalled: () => driver.tell({ type: 'tcp.stalled', connection }),
      progressed: () => {
        driver.tell({ type: 'tcp.drained', connection });
        for (const outbox of this.#outboxes?.values() ?? []) outbox.wake();
        this.#context.routing?.unblocked(connection);
      },
      probeInterval: () =>
        (1000 * (this.#context.directory.get(this.peer)?.sendHoldTime || SEND_HOLD_TIME)) / PROBES,
    });
  }

  // What the stream tells

  connected(): void {
    if (this.#state !== 'open' || !this.#stream) return;
    this.#begin(this.#stream);
    this.#context.driver.tell({ type: 'tcp.connected', connection: this.id });
  }

  data(bytes: Uint8Array): void {
    if (this.#state !== 'open' || !this.#reader) return;
    this.#context.unread.add(this.id);
    this.#reader.take(bytes);
  }

  ended(): void {
    this.#reader?.end();
  }

  written(): void {
    this.#writer?.written();
  }

  failed(error: unknown): void {
    if (this.#state !== 'open') return;
    if (!this.#reader) this.#context.silence.attempt(this.peer, messageOf(error));
    this.#context.callbacks.notice('socketError', this.peer, messageOf(error));
  }

  closed(): void {
    this.#streamClosed = true;
    if (this.#state !== 'open') this.#finish();
    // A reader first delivers what it still has.
    else if (this.#reader) this.#reader.end();
    else this.#lost();
  }

  /** Delivers some of the waiting input now, out of turn. */
  catchUp(): void {
    this.#reader?.stepNow();
  }

  /** Delivers no input until the function that it returns is called. */
  holdInput(): () => void {
    return this.#reader?.hold() ?? (() => {});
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
      const session = { peer, connection, family, negotiated, localAddress: this.localAddress };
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
    const text = `the peer reads too slowly: the send queue exceeded maxQueuedBytes (${config.maxQueuedBytes})`;
    callbacks.notice('queueLimit', this.peer, text);
  }

  giveUp(): void {
    const { driver, scheduler } = this.#context;
    this.#givenUp = true;
    this.#closeOutboxes();
    const { code, subcode } = notificationOf('Out of Resources');
    driver.tell({ type: 'session.notify', connection: this.id, code, subcode });
    // With allowAutomaticStop off, the speaker sends nothing.
    scheduler.call(() => this.#lost(), PRIORITY.control);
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
    if (abort || this.#streamClosed || !this.#writer) {
      this.destroy(abort);
      return;
    }
    const { platform, config } = this.#context;
    this.#stream?.end();
    this.#cancelLinger = platform.setTimer(1000 * config.lingerTime, () => this.destroy());
  }

  /** Closes the socket of a connection that the speaker is done with. */
  destroy(reset = false): void {
    if (!this.#stream || this.#streamClosed) this.#finish();
    else this.#stream.destroy(reset);
  }

  #finish(): void {
    if (this.#state === 'gone') return;
    this.#state = 'gone';
    this.#cancelLinger?.();
    this.#onGone(this);
  }
}
