// States in an operator's words. Each look has a fill of its own, so that colour is never all.
import { HELD_BACK } from '../model/deferral.js';

export interface Phase {
  readonly look: 'off' | 'trying' | 'up' | 'stale' | 'longLived' | 'waiting';
  /** From the longest to the shortest. */
  readonly names: readonly string[];
  /** Where none fits, the first is cut short. */
  readonly cut?: true;
}

const leafOf = (path: string): string => path.slice(path.lastIndexOf('.') + 1);

function sessionPhase(state: string): Phase {
  if (state === 'Established') return { look: 'up', names: [state, 'Estab.'] };
  if (state.startsWith('Open')) return { look: 'trying', names: [state, state.slice(4)] };
  return { look: 'off', names: [state] };
}

function receivingPhase(state: string): Phase {
  const leaf = leafOf(state);
  if (state === 'NoRoutes') return { look: 'off', names: [state] };
  if (state.startsWith('Refreshing')) return { look: 'stale', names: ['Refreshing'] };
  if (state.includes('.Stale.')) return { look: 'stale', names: [`Stale, ${leaf}`, leaf, 'Stale'] };
  if (state.includes('.LongLived.'))
    return { look: 'longLived', names: [`LongLived, ${leaf}`, 'LongLived'] };
  return { look: leaf === 'Synchronized' ? 'up' : 'trying', names: [leaf] };
}

function restartingPhase(state: string): Phase {
  const names = [leafOf(state)];
  if (state.startsWith('Waiting')) return { look: 'waiting', names };
  if (state === 'Down') return { look: 'off', names };
  // We are down too, but our forwarding entries are still stale.
  if (state === 'Interrupted') return { look: 'stale', names };
  if (state === 'UpdatingForwarding') return { look: 'stale', names };
  return { look: state === 'Running' ? 'up' : 'trying', names };
}

export const PHASES = {
  session: sessionPhase,
  receiving: receivingPhase,
  restarting: restartingPhase,
};

export const waitingPhase = (names: string): Phase => ({
  look: 'waiting',
  names: [names],
  cut: true,
});

export const endOfRibPhase = (text: string): Phase =>
  text === HELD_BACK ? { look: 'waiting', names: [text] } : { look: 'up', names: [text, 'sent'] };
