// The speaker as XState actor logic.
import type { ActorLogic, AnyActorScope, EventObject, Snapshot } from 'xstate';
import { UsageError } from '../protocol/errors.js';
import type { SpeakerConfig } from './config.js';
import { speakerFrom } from './create-speaker.js';
import type { Effect } from './effects.js';
import type { SpeakerEvent } from './events.js';
import { type CheckedConfig, parseConfig } from './input/config-schema.js';
import { demand, isObject } from './input/validation.js';
import type { SpeakerSnapshot } from './snapshot/snapshot.js';
import type { Speaker } from './speaker.js';
import { Children } from './statechart/actors.js';
import type { PeerStatus, SpeakerStatus } from './status.js';
import { ActorTime, type ActorTimeState } from './time/actor-time.js';

/** What `speakerLogic` emits, and sends to its parent. It executes `timer.set` itself. */
export type SpeakerActorEffect =
  | Exclude<Effect, { type: 'timer.set' }>
  /** The event was a mistake, and has changed nothing. The actor carries on, and so do its sessions. */
  | {
      readonly type: 'event.refused';
      readonly event: EventObject;
      /** As in a `UsageError`. */
      readonly field: string;
      readonly message: string;
    };

/** Reads the speaker as it is at the time of the call. */
interface SpeakerView {
  status(): SpeakerStatus;
  peerStatus(peer: string): PeerStatus | undefined;
}

type ActorSnapshot = Snapshot<undefined> & { readonly context: SpeakerView };

/** A stored format: `speaker` has the version of all of it. */
interface Persisted {
  readonly config: CheckedConfig;
  readonly speaker: SpeakerSnapshot;
  readonly time: ActorTimeState;
}

/** XState may create an actor that it never starts, so the machines become children only then. */
class Instance {
  readonly #config: CheckedConfig;
  readonly #scope: AnyActorScope;
  readonly #children: Children;
  readonly #time: ActorTime;
  #speaker: Speaker;

  constructor(scope: AnyActorScope, config: SpeakerConfig, saved?: Persisted) {
    this.#config = parseConfig(config);
    this.#scope = scope;
    this.#children = new Children(scope);
    this.#speaker = speakerFrom(this.#config, { snapshot: saved?.speaker });
    this.#time = new ActorTime(scope, saved?.time);
  }

  readonly view: SpeakerView = {
    status: () => this.#speaker.status(this.#time.now()),
    peerStatus: (peer) => this.#speaker.peerStatus(peer, this.#time.now()),
  };

  start(): void {
    const snapshot = this.#speaker.snapshot();
    this.#speaker = speakerFrom(this.#config, { snapshot, startActor: this.#children.start });
    this.#time.start();
  }

  stop(): void {
    this.#children.stopAll();
  }

  handle(event: SpeakerEvent): void {
    for (const effect of this.#effectsOf(event)) {
      if (effect.type === 'timer.set') this.#time.setTimer(effect.at);
      else this.#scope.defer(() => this.#pass(effect));
    }
  }

  #effectsOf(event: SpeakerEvent): (Effect | SpeakerActorEffect)[] {
    try {
      return this.#speaker.handle(event, this.#time.of(event));
    } catch (error) {
      // An error would stop the actor, and take every session with it.
      if (!(error instanceof UsageError)) throw error;
      this.#scope.logger(`graceful-bgp refused an event: ${error.message}`);
      return [{ type: 'event.refused', event, field: error.field, message: error.message }];
    }
  }

  #pass(effect: SpeakerActorEffect): void {
    const { self, system, emit } = this.#scope;
    emit(effect);
    const parent = self._parent;
    // XState's own logics use `_relay`, which tells the inspector who sent the event.
    const { _relay } = system as { _relay?(from: unknown, to: unknown, event: EventObject): void };
    if (parent && _relay) _relay(self, parent, effect);
    else parent?.send(effect);
  }

  save(): Persisted {
    return { config: this.#config, speaker: this.#speaker.snapshot(), time: this.#time.save() };
  }
}

const instances = new WeakMap<SpeakerView, Instance>();

function activeSnapshot(instance: Instance): ActorSnapshot {
  instances.set(instance.view, instance);
  return { status: 'active', output: undefined, error: undefined, context: instance.view };
}

function restored(saved: Snapshot<undefined> & Persisted, scope: AnyActorScope): ActorSnapshot {
  demand(isObject(saved.speaker), 'snapshot', 'is not what getPersistedSnapshot() returned');
  const snapshot = activeSnapshot(new Instance(scope, saved.config, saved));
  return { ...snapshot, status: saved.status } as ActorSnapshot;
}

/** A parent starts only its active children, and hears of an error only from one that it starts. */
function failingAtStart(error: unknown): ActorSnapshot {
  const fail = (): never => {
    throw error;
  };
  return {
    status: 'active',
    output: undefined,
    error: undefined,
    context: { status: fail, peerStatus: fail },
  };
}

/**
 * A speaker as an actor. It takes the speaker's events, emits its effects, and sends them to its
 * parent if it has one. It keeps its own timer on the actor's clock, and its machines are its children.
 */
export const speakerLogic: ActorLogic<
  ActorSnapshot,
  SpeakerEvent,
  { readonly config: SpeakerConfig },
  AnyActorScope['system'],
  SpeakerActorEffect
> = {
  config: { id: 'speaker' },

  getInitialSnapshot(scope, input) {
    demand(isObject(input) && 'config' in input, 'input', 'must be { config }');
    return activeSnapshot(new Instance(scope, input.config));
  },

  start({ status, context }) {
    if (status !== 'active') return;
    const instance = instances.get(context);
    if (instance) instance.start();
    // That of `failingAtStart`.
    else context.status();
  },

  transition(snapshot, event) {
    const instance = instances.get(snapshot.context);
    const { type }: EventObject = event;
    if (snapshot.status !== 'active' || !instance) return snapshot;
    if (type === 'xstate.stop') {
      instance.stop();
      return { ...snapshot, status: 'stopped' };
    }
    // One of our own machines has failed.
    if (String(type).startsWith('xstate.error.actor.') && 'error' in event) throw event.error;
    instance.handle(event);
    return { ...snapshot };
  },

  getPersistedSnapshot({ context, ...snapshot }) {
    return { ...snapshot, ...instances.get(context)?.save() };
  },

  restoreSnapshot(persisted, scope) {
    const saved = persisted as Snapshot<undefined> & Persisted;
    if (saved.status === 'error') throw saved.error;
    try {
      return restored(saved, scope);
    } catch (error) {
      if (!scope.self._parent) throw error;
      return failingAtStart(error);
    }
  },
};
