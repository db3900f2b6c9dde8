// No effect says that the speaker has paused in a chunk, but its effects show where it must have.
import { isSweep } from '../../speaker/local-system/pauses.js';
import { hasMalformedNlri, hasOpaqueNlri } from '../../wire/nlri/keyed-routes.js';
import { carriesRoutes } from './inflow.js';
import type { RecordedStep } from './moment.js';

/** How many of `frames` the speaker has read, in a step that left its timer due at once. */
export function readBeforePause(
  frames: readonly Uint8Array[],
  effects: RecordedStep['effects'],
  connection: string,
  peer: string,
): number {
  const own = effects.filter((effect) =>
    effect.type === 'routes.endOfRib'
      ? effect.peer === peer
      : (effect.type === 'routes.update' || effect.type === 'tcp.close') &&
        effect.connection === connection,
  );
  const updates = own.flatMap((effect) => (effect.type === 'routes.update' ? effect.updates : []));
  const last = updates.at(-1);
  if (!last || own.at(-1)?.type !== 'routes.update' || !updates.some(hasOpaqueNlri)) {
    return frames.length;
  }
  const ends = frames.flatMap((frame, index) => (carriesRoutes(frame) ? index + 1 : []));
  const end = ends[updates.length - 1] ?? frames.length;
  if (hasMalformedNlri(last)) return end;
  const marker = frames.findIndex((frame, index) => index >= end && isSweep(frame));
  return marker < 0 ? frames.length : marker;
}
