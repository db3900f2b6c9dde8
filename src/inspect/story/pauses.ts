// No effect says that the speaker has paused in a chunk, or reads on. Its other effects show both.
import { isSweep } from '../../speaker/local-system/pauses.js';
import { hasMalformedNlri, hasOpaqueNlri } from '../../wire/nlri/keyed-routes.js';
import { carriesRoutes } from './inflow.js';
import type { Moment, RecordedStep } from './moment.js';

type Result = Moment | RecordedStep['effects'][number];

export interface Source {
  readonly id: string;
  readonly peer: string;
}

/** The family whose stale routes an End-of-RIB or EoRR of `peer` deletes in `result`. */
export function sweptIn(result: Result, peer: string): string | undefined {
  if (result.type !== 'routes.purgeStale' || result.peer !== peer) return undefined;
  const { kind } = result.reason;
  return kind === 'endOfRib' || kind === 'endOfRouteRefresh' ? result.family : undefined;
}

/** Only a message on that connection has such a result. */
export function isReadFrom(result: Result, { id, peer }: Source): boolean {
  if (result.type === 'routes.update' || result.type === 'receive') return result.connection === id;
  if (result.type === 'routes.endOfRib') return result.peer === peer;
  return sweptIn(result, peer) !== undefined;
}

const ends = ({ event, effects }: RecordedStep, id: string): boolean =>
  (event.type === 'tcp.closed' && event.connection === id) ||
  effects.some((effect) => effect.type === 'tcp.close' && effect.connection === id);

/** Whether the speaker reads on in `step`, on a connection where it has paused. */
export function resumes(step: RecordedStep, source: Source): boolean {
  const { event, effects } = step;
  // The verdict that the pause waited for: what follows the malformed UPDATE is never read.
  if (event.type === 'session.notify') return false;
  return (
    event.type === 'timer.expired' ||
    (event.type === 'message' && event.connection === source.id) ||
    ends(step, source.id) ||
    effects.some((effect) => isReadFrom(effect, source))
  );
}

/** How many of `frames` the speaker has read, in a step that left its timer due at once. */
export function readBeforePause(
  frames: readonly Uint8Array[],
  step: RecordedStep,
  source: Source,
): number {
  const own = step.effects.filter((effect) => isReadFrom(effect, source));
  const updates = own.flatMap((effect) => (effect.type === 'routes.update' ? effect.updates : []));
  const last = own.at(-1)?.type === 'routes.update' && updates.at(-1);
  if (!last || !updates.some(hasOpaqueNlri) || ends(step, source.id)) return frames.length;
  const after = frames.flatMap((frame, index) => (carriesRoutes(frame) ? index + 1 : []));
  const end = after[updates.length - 1] ?? frames.length;
  if (hasMalformedNlri(last)) return end;
  const marker = frames.findIndex((frame, index) => index >= end && isSweep(frame));
  return marker < 0 ? frames.length : marker;
}
