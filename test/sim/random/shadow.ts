import { createSpeaker } from 'graceful-bgp';
import { demand, fingerprint } from '../oracle/invariants.js';

/**
 * Gives each step to a second speaker, which must answer alike. With `restoring`, that one is made
 * anew for every step, from the JSON of its last snapshot.
 */
export function shadow(restoring) {
  const twins = new WeakMap();
  return ({ config, event, now, effects }) => {
    const twin = twins.get(config) ?? createSpeaker(config);
    const [got, expected] = [twin.handle(event, now), effects].map(fingerprint);
    if (got !== expected)
      demand(false, 'determinism', `${event.type} gave ${got}, not ${expected}`);
    const snapshot = restoring && JSON.parse(JSON.stringify(twin.snapshot()));
    twins.set(config, restoring ? createSpeaker(config, { snapshot }) : twin);
  };
}
