// XState's inspection events, in the JSON protocol that the XState inspector reads.
import type { AnyActorRef, InspectionEvent } from 'xstate';
import { plain } from './plain.js';

/** The release of the inspector's client whose protocol this is. A receiver ignores an event with none. */
const VERSION = '0.7.2';

interface Envelope {
  readonly _version: string;
  readonly id: null;
  readonly createdAt: string;
  readonly rootId: string;
  /** XState's id of the actor. It has nothing to do with a BGP session. */
  readonly sessionId: string;
}

type Snapshot = { readonly status?: string } | undefined;

type News =
  | {
      readonly type: '@xstate.actor';
      readonly name: string;
      readonly parentId: string | undefined;
      /** The machine's config, as JSON. */
      readonly definition: string;
      readonly snapshot: Snapshot;
    }
  | { readonly type: '@xstate.event'; readonly event: unknown; readonly sourceId?: string }
  | { readonly type: '@xstate.snapshot'; readonly event: unknown; readonly snapshot: Snapshot };

export type InspectorEvent = Envelope & News;

/** A promise or a callback has a function in the place of a machine's config. */
type Running = AnyActorRef & { readonly logic?: { readonly config?: { readonly id?: string } } };

/** Thousands of actors share four long texts. */
const definitions = new WeakMap<object, string>();

function definitionOf(config: object): string {
  const definition = definitions.get(config) ?? JSON.stringify(plain(config));
  definitions.set(config, definition);
  return definition;
}

function introduce(actor: Running): News {
  const config = actor.logic?.config;
  const isUnnamed = actor.id === actor.sessionId;
  const name = (isUnnamed && config?.id) || actor.id;
  return {
    type: '@xstate.actor',
    name,
    parentId: actor._parent?.sessionId,
    definition: definitionOf(typeof config === 'object' ? config : { id: name }),
    snapshot: plain(actor.getSnapshot()) as Snapshot,
  };
}

function newsOf(seen: InspectionEvent): News | undefined {
  switch (seen.type) {
    case '@xstate.actor':
      return introduce(seen.actorRef as Running);
    case '@xstate.event':
      return { type: seen.type, event: plain(seen.event), sourceId: seen.sourceRef?.sessionId };
    case '@xstate.snapshot':
      return {
        type: seen.type,
        event: plain(seen.event),
        snapshot: plain(seen.snapshot) as Snapshot,
      };
    default:
      return undefined;
  }
}

function inspectorEventOf(seen: InspectionEvent): InspectorEvent | undefined {
  const news = newsOf(seen);
  const { rootId, actorRef } = seen;
  const [createdAt, sessionId] = [String(Date.now()), actorRef.sessionId];
  return news && { ...news, _version: VERSION, id: null, createdAt, rootId, sessionId };
}

/** Converts after the speaker's step, not in it: XState announces an actor before it has a state. */
export class InspectorEvents {
  readonly #publish: (event: InspectorEvent) => void;
  readonly #waiting: InspectionEvent[] = [];

  constructor(publish: (event: InspectorEvent) => void) {
    this.#publish = publish;
  }

  add(seen: InspectionEvent): void {
    if (this.#waiting.push(seen) === 1) setTimeout(() => this.flush());
  }

  flush(): void {
    for (const seen of this.#waiting.splice(0)) {
      const event = inspectorEventOf(seen);
      if (event) this.#publish(event);
    }
  }
}
