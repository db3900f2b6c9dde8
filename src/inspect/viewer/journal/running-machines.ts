// The machines that run, and what the page has been told of each.
import type { StateValue } from 'xstate';
import { isObject } from '../../../speaker/input/validation.js';
import type { Move, Wait } from '../frame.js';
import type { Activity, Actor } from './machine-log.js';

type Context = Readonly<Record<string, unknown>>;

interface Told {
  readonly id: number;
  state: string;
  context: Context;
  readonly waits: Map<string, Wait>;
}

type ActorMove = readonly [actor: Actor, move: Move];

/** Of a NOTIFICATION and of a route filter. Both can hold prefixes. */
const OCTET_KEYS = ['data', 'orf'];

function withoutOctets(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutOctets);
  if (!isObject(value)) return value;
  const entries = Object.entries(value).map(([key, item]) =>
    OCTET_KEYS.includes(key) && Array.isArray(item)
      ? [key, `${item.length} octets`]
      : [key, withoutOctets(item)],
  );
  return Object.fromEntries(entries);
}

const pathOf = (value: StateValue | undefined = ''): string =>
  typeof value === 'string'
    ? value
    : Object.entries(value)
        .map(([key, inner]) => `${key}.${pathOf(inner)}`)
        .join();

function changesOf(before: Context, after: Context): Context | undefined {
  if (before === after) return undefined;
  const changed = Object.entries(after).filter(
    ([key, value]) =>
      value !== before[key] && JSON.stringify(value) !== JSON.stringify(before[key]),
  );
  // JSON would leave out a key that has become undefined, and the page would keep its old value.
  const entries = changed.map(([key, value]) => [key, withoutOctets(value) ?? null]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** Each family's machine would repeat the session's `negotiated`. */
function contextOf({ machine }: Actor, context: Context): Context {
  if (machine !== 'advertising') return context;
  const { negotiated: _, ...own } = context;
  return own;
}

const moveOf = ({ machine, family }: Actor, id: number, state: string | null): Move => ({
  actor: id,
  machine,
  family,
  state,
  taken: [],
});

export class RunningMachines {
  readonly #told = new Map<Actor, Told>();
  #count = 0;

  /** Undefined if the machine is as it was, as after a KEEPALIVE. */
  move({ actor, snapshot, taken, event, moved, waits }: Activity): Move | undefined {
    const known = this.#told.get(actor);
    const ended = snapshot.status !== 'active';
    if (!known && ended && !moved) return undefined;
    const told = known ?? { id: this.#count++, state: '', context: {}, waits: new Map() };
    const shown = contextOf(actor, snapshot.context);
    const context = changesOf(told.context, shown);
    if (!moved && !ended && !context && waits.length === 0) return undefined;

    told.state = pathOf(snapshot.value);
    told.context = shown;
    if (ended) this.#told.delete(actor);
    else this.#told.set(actor, told);
    return {
      ...moveOf(actor, told.id, ended ? null : told.state),
      taken,
      event: withoutOctets(event) as Move['event'],
      context,
      waits: this.#wait(told, waits, ended || snapshot.context.awaitedPeers === 0),
    };
  }

  /** For a speaker that was made from a snapshot, whose machines never named these peers. */
  inherit(family: string, peers: readonly string[]): Move | undefined {
    for (const [actor, told] of this.#told) {
      if (actor.machine !== 'restarting' || actor.family !== family) continue;
      const waits = peers.map((peer) => [peer, 'awaited'] as const);
      return { ...moveOf(actor, told.id, told.state), waits: this.#wait(told, waits, false) };
    }
    return undefined;
  }

  /** Each machine as it is, for a page that has seen nothing before. */
  recap(): ActorMove[] {
    return [...this.#told].map(([actor, { id, state, context, waits }]) => [
      actor,
      { ...moveOf(actor, id, state), context: changesOf({}, context), waits: [...waits] },
    ]);
  }

  end(): ActorMove[] {
    const moves = [...this.#told].map(
      ([actor, told]): ActorMove => [
        actor,
        { ...moveOf(actor, told.id, null), waits: this.#wait(told, [], true) },
      ],
    );
    this.#told.clear();
    return moves;
  }

  #wait({ waits }: Told, news: NonNullable<Move['waits']>, over: boolean): Move['waits'] {
    for (const [peer, wait] of news) {
      if (wait === 'released') waits.delete(peer);
      else waits.set(peer, wait);
    }
    const released = over ? [...waits.keys()].map((peer) => [peer, 'released'] as const) : [];
    if (over) waits.clear();
    return news.length + released.length > 0 ? [...news, ...released] : undefined;
  }
}
