import { messageOf } from '../host/callbacks.js';
import type { DialRequest, Platform, Stream } from '../host/platform.js';
import type { Family } from '../protocol/family.js';
import type { Negotiated } from '../protocol/negotiation.js';
import { describeReason, type SessionReason } from '../protocol/reason.js';
import type { Effect } from '../speaker/effects.js';
import type { SpeakerEvent } from '../speaker/events.js';
import type { SpeakerSnapshot } from '../speaker/snapshot/snapshot.js';
import type { Speaker } from '../speaker/speaker.js';
import { buildUpdates, type RouteChanges } from '../wire/build-updates.js';
import { encode } from '../wire/encode.js';
import type { PathAttributes } from '../wire/routes.js';
import type { Update } from '../wire/update.js';
import type { Route } from './routes.js';

/** What a session needs of its peer. */
export interface Surroundings {
  readonly platform: Platform;
  readonly as: number;
  readonly router: DialRequest;
  /** Whether to store the router's route to `prefix`. A real router may send a million. */
  readonly follows: (prefix: string) => boolean;
  /** Called after each UPDATE, and whenever else the session may have changed. */
  readonly onChange: () => void;
}

const CEASE = 6;

/**
 * A speaker that connects until it has one session, and then does only what a scenario tells it.
 * Unlike a host it can hold back End-of-RIB, fall silent, and leave a dead connection open.
 */
export class Session {
  negotiated: Negotiated | undefined;
  /** Why it left Established. */
  end: SessionReason | undefined;
  /** The router has closed the connection of the session. */
  closedByRouter = false;
  /** Why the latest attempt to connect failed. */
  problem: string | undefined;
  /** How many attempts have failed. */
  failures = 0;
  /** One side has refused the other's OPEN, so another attempt would fail too. */
  hopeless = false;
  /** For each End-of-RIB from the router: the prefixes that had come by then. */
  readonly atEndOfRib = new Map<Family, ReadonlySet<string>>();
  readonly #around: Surroundings;
  readonly #streams = new Map<string, Stream>();
  readonly #announced = new Map<string, Route>();
  /** By prefix and Path Identifier. */
  readonly #received = new Map<string, [prefix: string, attributes: PathAttributes]>();
  readonly #ended = new Set<Family>();
  #speaker: Speaker;
  readonly #unselected: Family[] = [];
  #connection = '';
  #accepted = 0;
  #silent = false;
  #ceased = false;
  #killed = false;
  #cancelTimer: (() => void) | undefined;

  constructor(around: Surroundings, speaker: Speaker, restarted: boolean) {
    this.#around = around;
    this.#speaker = speaker;
    const restart = { forwardingPreserved: [] };
    this.#handle({ type: 'speaker.start', ...(restarted && { restart }) });
  }

  get isUp(): boolean {
    return this.negotiated !== undefined && !this.end && !this.#killed;
  }

  get isTalking(): boolean {
    return this.isUp && !this.#silent;
  }

  /** It has ended, and no scenario made it. */
  get hasFailed(): boolean {
    return this.end !== undefined && !this.#silent && !this.#ceased;
  }

  get families(): readonly Family[] {
    return this.negotiated?.families ?? [];
  }

  get hasEndOfRib(): boolean {
    return this.families.every((family) => this.atEndOfRib.has(family));
  }

  /** The router's routes, by prefix, less our own that it has sent back. */
  get table(): Map<string, PathAttributes> {
    const isEcho = (prefix: string, { asPath, nextHop }: PathAttributes): boolean => {
      const own = this.#announced.get(prefix);
      return !!own && (asPath.includes(this.#around.as) || nextHop === own.attributes.nextHop);
    };
    return new Map([...this.#received.values()].filter((route) => !isEcho(...route)));
  }

  announce(routes: readonly Route[]): void {
    for (const route of routes) this.#announced.set(route.prefix, route);
    const first = this.negotiated?.internal ? [] : [this.#around.as];
    const announced = routes.map(({ family, prefix, attributes }) => ({
      family,
      prefixes: [prefix],
      attributes: { ...attributes, asPath: [...first, ...attributes.asPath] },
    }));
    this.#send({ announced });
  }

  withdraw(routes: readonly Route[]): void {
    for (const { prefix } of routes) this.#announced.delete(prefix);
    this.#send({ withdrawn: routes.map(({ family, prefix }) => ({ family, prefixes: [prefix] })) });
  }

  endOfRib(families = this.families): void {
    for (const family of families) {
      if (this.#ended.has(family) || !this.isUp) continue;
      this.#ended.add(family);
      this.#handle({ type: 'routes.advertised', connection: this.#connection, family });
    }
  }

  /** Sends a Cease, and leaves it to the router to close the connection. */
  cease(subcode: number, hard: boolean): void {
    if (!this.isUp) return;
    const connection = this.#connection;
    this.#ceased = true;
    this.#handle({ type: 'session.notify', connection, code: CEASE, subcode, hard });
  }

  /** No KEEPALIVE goes out from here on. It still hears the router. */
  fallSilent(): void {
    this.#silent = true;
    this.#cancelTimer?.();
  }

  /** Goes on with `resume`'s speaker, which takes over from a snapshot. */
  replaceSpeaker(resume: (snapshot: SpeakerSnapshot) => Speaker): void {
    this.#speaker = resume(this.#speaker.snapshot());
  }

  /** As when its process is killed: the connections close, with no NOTIFICATION. */
  kill(): void {
    this.#killed = true;
    this.#cancelTimer?.();
    for (const stream of this.#streams.values()) stream.destroy(false);
    this.#streams.clear();
  }

  accept(stream: Stream): void {
    if (this.#killed || this.#silent || this.end) {
      stream.destroy(true);
      return;
    }
    const connection = `in:${++this.#accepted}`;
    this.#attach(connection, stream);
    this.#handle({ type: 'tcp.accepted', peer: this.#around.router.peer, connection });
  }

  #send({ announced = [], withdrawn = [] }: RouteChanges): void {
    if (!this.negotiated || !this.isUp) return;
    const isCarried = ({ family }: { family: Family }): boolean => this.families.includes(family);
    const changes = {
      announced: announced.filter(isCarried),
      withdrawn: withdrawn.filter(isCarried),
    };
    const updates = buildUpdates(changes, this.negotiated);
    this.#handle({ type: 'routes.send', connection: this.#connection, updates });
  }

  #attach(connection: string, stream: Stream): void {
    const isOurs = (): boolean => this.#streams.has(connection);
    const closed = (): void => {
      if (!this.#streams.delete(connection)) return;
      stream.destroy(false);
      if (connection === this.#connection) this.closedByRouter = true;
      this.#handle({ type: 'tcp.closed', connection });
    };
    this.#streams.set(connection, stream);
    stream.attach({
      connected: () => isOurs() && this.#handle({ type: 'tcp.connected', connection }),
      data: (bytes) => isOurs() && this.#handle({ type: 'tcp.data', connection, bytes }),
      failed: (error) => {
        this.problem = `${messageOf(error)}.`;
      },
      written() {},
      ended: closed,
      closed,
    });
  }

  #handle(event: SpeakerEvent): void {
    if (!this.end && !this.#killed) {
      const later: (() => void)[] = [];
      for (const effect of this.#speaker.handle(event, this.#around.platform.now()))
        this.#execute(effect, later);
      for (const act of later) act();
    }
    this.#around.onChange();
  }

  /** `later` takes what must wait until the speaker's other effects are executed. */
  #execute(effect: Effect, later: (() => void)[]): void {
    const { platform } = this.#around;
    switch (effect.type) {
      case 'tcp.connect':
        if (!this.end) later.push(() => this.#dial(effect.connection));
        break;
      case 'tcp.close': {
        if (effect.connection === this.#connection) break;
        const stream = this.#streams.get(effect.connection);
        this.#streams.delete(effect.connection);
        stream?.destroy(false);
        break;
      }
      case 'send':
        this.#streams.get(effect.connection)?.write([encode(effect.message)]);
        break;
      case 'timer.set':
        this.#cancelTimer?.();
        if (effect.at === null || this.#silent) break;
        this.#cancelTimer = platform.setTimer(Math.max(effect.at - platform.now(), 0), () =>
          this.#handle({ type: 'timer.expired' }),
        );
        break;
      case 'session.established':
        this.negotiated = effect.negotiated;
        this.#connection = effect.connection;
        later.push(() => this.#select());
        break;
      case 'session.changed':
        if (effect.from === 'Established') this.end = effect.reason;
        else this.#noteFailure(effect.reason);
        break;
      case 'selection.start':
        this.#unselected.push(effect.family);
        later.push(() => this.#select());
        break;
      case 'routes.advertise':
        if (this.#ended.delete(effect.family)) later.push(() => this.#refresh(effect.family));
        break;
      case 'routes.update':
        for (const update of effect.updates) this.#receive(update);
        break;
      case 'routes.endOfRib':
        this.atEndOfRib.set(effect.family, new Set(this.table.keys()));
        break;
    }
  }

  #dial(connection: string): void {
    if (this.end) return;
    try {
      this.#attach(connection, this.#around.platform.dial(this.#around.router));
    } catch (error) {
      this.problem = `${messageOf(error)}.`;
      this.#handle({ type: 'tcp.closed', connection });
    }
  }

  /** Only once the session is up, because selection clears the R bit. */
  #select(): void {
    for (const family of this.negotiated ? this.#unselected.splice(0) : [])
      this.#handle({ type: 'selection.done', family });
  }

  #noteFailure(reason: SessionReason): void {
    if (reason.kind === 'dialFailed') this.failures++;
    if (reason.kind !== 'connectionLost' && !('notification' in reason)) return;
    this.failures++;
    this.hopeless = 'notification' in reason && reason.notification.code === 2;
    this.problem =
      reason.kind === 'connectionLost'
        ? 'The router closes the connection, as it does for an unknown peer, or while it holds a peer down.'
        : describeReason(reason);
  }

  #refresh(family: Family): void {
    this.announce([...this.#announced.values()].filter((route) => route.family === family));
    this.endOfRib([family]);
  }

  #receive({ withdrawn, announced }: Update): void {
    for (const { prefixes, pathId } of withdrawn) {
      for (const prefix of prefixes) this.#received.delete(`${prefix} ${pathId}`);
    }
    for (const { prefixes, pathId, attributes } of announced) {
      for (const prefix of prefixes.filter(this.#around.follows))
        this.#received.set(`${prefix} ${pathId}`, [prefix, attributes]);
    }
    this.#around.onChange();
  }
}
