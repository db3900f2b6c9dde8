// Collects what XState's inspection says of our machines, until a frame takes it.
import type { AnyActorRef, AnyMachineSnapshot, EventObject, InspectionEvent } from 'xstate';
import type { RestartingSpeakerEffect } from '../../../../machines/index.js';
import { PEER_OF_ACTOR } from '../../../speaker/statechart/actors.js';
import type { MachineKind } from '../chart.js';
import type { Wait } from '../frame.js';
import { MACHINES, transitionsUnder } from '../machines.js';

/** One running machine. */
export interface Actor {
  readonly machine: MachineKind;
  /** Null for a Restarting Speaker. */
  readonly peer: string | null;
  readonly family?: string;
}

/** All that an actor did since the log was last taken. */
export interface Activity {
  readonly actor: Actor;
  snapshot: AnyMachineSnapshot;
  readonly taken: number[];
  /** The first that changed its state, or else the last. */
  event?: EventObject;
  moved: boolean;
  readonly waits: [peer: string, wait: Wait][];
}

const KINDS = Object.keys(MACHINES) as MachineKind[];

const INDEXES = new Map(
  Object.values(MACHINES).flatMap(({ root }) =>
    transitionsUnder(root).map((transition, index) => [transition, index] as const),
  ),
);

const WAITS: Partial<Record<RestartingSpeakerEffect['type'], Wait>> = {
  'peer.await': 'awaited',
  'peer.restarted': 'restarted',
  'peer.release': 'released',
};

/** Undefined for a machine that is not ours. One that a user runs alone goes by its id. */
function actorOf(ref: AnyActorRef, snapshot: AnyMachineSnapshot): Actor | undefined {
  const machine = KINDS.find((kind) => MACHINES[kind] === snapshot.machine);
  const peer = machine === 'restarting' ? null : (PEER_OF_ACTOR.get(ref) ?? ref.id);
  return machine && { machine, peer, family: snapshot.context.family };
}

export class MachineLog {
  readonly #actors = new WeakMap<AnyActorRef, Actor>();
  #activities = new Map<Actor, Activity>();

  readonly next = (event: InspectionEvent): void => {
    if (event.type !== '@xstate.snapshot' && event.type !== '@xstate.microstep') return;
    const activity = this.#activityOf(
      event.actorRef as AnyActorRef,
      event.snapshot as AnyMachineSnapshot,
    );
    if (!activity || event.type !== '@xstate.microstep') return;
    for (const transition of event._transitions) {
      const index = INDEXES.get(transition);
      if (index === undefined) continue;
      activity.taken.push(index);
      if (!activity.moved) activity.event = event.event;
      activity.moved ||= transition.target !== undefined;
    }
  };

  take(): Activity[] {
    const activities = [...this.#activities.values()];
    this.#activities = new Map();
    return activities;
  }

  #activityOf(ref: AnyActorRef, snapshot: AnyMachineSnapshot): Activity | undefined {
    const actor = this.#actors.get(ref) ?? this.#meet(ref, snapshot);
    if (!actor) return undefined;
    const activity = this.#activities.get(actor) ?? {
      actor,
      snapshot,
      taken: [],
      moved: false,
      waits: [],
    };
    activity.snapshot = snapshot;
    this.#activities.set(actor, activity);
    return activity;
  }

  #meet(ref: AnyActorRef, snapshot: AnyMachineSnapshot): Actor | undefined {
    const actor = actorOf(ref, snapshot);
    if (!actor) return undefined;
    this.#actors.set(ref, actor);
    // Its context only counts the peers that it waits for. Their names are in what it emits.
    if (actor.machine === 'restarting') {
      ref.on('*', ({ type, peer }: { type: RestartingSpeakerEffect['type']; peer: string }) => {
        const wait = WAITS[type];
        if (wait) this.#activities.get(actor)?.waits.push([peer, wait]);
      });
    }
    return actor;
  }
}
