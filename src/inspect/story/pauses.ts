// No effect says that the speaker has paused in a chunk, or reads on. Its other effects show both.
import { isSweep } from '../../speaker/local-system/pauses.js';
import { hasMalformedNlri, hasOpaqueNlri } from '../../wire/nlri/keyed-routes.js';
import { carriesRoutes, type Inflow } from './inflow.js';
import type { Moment, RecordedStep } from './moment.js';

type Result = Moment | RecordedStep['effects'][number];

export interface Source {
  readonly id: string;
  readonly peer: string;
  readonly inflow: Inflow;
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

/** The host has the next message already, so nothing that came before it can wait. */
const overtakes = ({ event }: RecordedStep, id: string): boolean =>
  (event.type === 'message' || event.type === 'message.invalid') && event.connection === id;

/** Whether the speaker reads on in `step`, on a connection where it has paused. */
export function resumes(step: RecordedStep, source: Source): boolean {
  const { event, effects } = step;
  if (event.type === 'timer.expired' || overtakes(step, source.id)) return true;
  if (effects.some((effect) => isReadFrom(effect, source))) return true;
  // Nothing is read past the verdict that the pause waited for.
  const isVerdict = event.type === 'session.notify' || source.inflow.malformedNlri === 'unjudged';
  return ends(step, source.id) && !isVerdict;
}

/** Takes the messages that the speaker has read in `step`. While it pauses, its timer is due. */
export function takeRead(step: RecordedStep, source: Source, isDue: boolean): Uint8Array[] {
  const { id, inflow } = source;
  const { unread } = inflow;
  if (inflow.malformedNlri === 'unjudged') inflow.malformedNlri = 'accepted';
  if (!isDue || overtakes(step, id)) return unread.splice(0);

  const own = step.effects.filter((effect) => isReadFrom(effect, source));
  const updates = own.flatMap((effect) => (effect.type === 'routes.update' ? effect.updates : []));
  const last = own.at(-1)?.type === 'routes.update' && updates.at(-1);
  if (!last || !updates.some(hasOpaqueNlri)) return unread.splice(0);
  const after = unread.flatMap((frame, index) => (carriesRoutes(frame) ? index + 1 : []));
  const end = after[updates.length - 1] ?? unread.length;
  if (end < unread.length && inflow.malformedNlri === 'none' && hasMalformedNlri(last)) {
    inflow.malformedNlri = 'unjudged';
    return unread.splice(0, end);
  }
  const marker = unread.findIndex((frame, index) => index >= end && isSweep(frame));
  return unread.splice(0, marker < 0 || ends(step, id) ? unread.length : marker);
}
