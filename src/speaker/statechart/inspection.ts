import { type AnyActorRef, type InspectionEvent, toObserver } from 'xstate';
import type { Inspector } from './actors.js';

/** Passes inspection on, and knows the live actors, so that an inspector sees them end in a crash. */
export class Inspection {
  readonly #observer: ReturnType<typeof toObserver<InspectionEvent>>;
  readonly #live = new Set<InspectionEvent['actorRef']>();

  constructor(inspect: Inspector) {
    this.#observer = toObserver(inspect);
  }

  readonly next = (event: InspectionEvent): void => {
    if (event.type === '@xstate.actor') this.#live.add(event.actorRef);
    if (event.type === '@xstate.snapshot' && event.snapshot.status !== 'active') {
      this.#live.delete(event.actorRef);
    }
    this.#observer.next?.(event);
  };

  stopActors(): void {
    for (const actor of this.#live) (actor as AnyActorRef).stop();
  }
}
