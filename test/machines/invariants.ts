// What holds after every step of every path. `node:assert` is many times quicker than `expect`.
import assert from 'node:assert/strict';

export function assertPlainJson(context) {
  assert.deepEqual(JSON.parse(JSON.stringify(context)), context, 'the context is plain JSON');
}

/** Two deadlines can fall together, and an operator ends the wait for the ration at once. */
const MAY_BE_DUE = ['StaleTimer', 'RationTimer'];

export function assertOwnsTimers({ state, timers }, owned) {
  for (const { timer, seconds } of Object.values(timers)) {
    assert(owned[state].includes(timer), `${timer} runs in ${state}`);
    const isLongEnough = MAY_BE_DUE.includes(timer) ? seconds >= 0 : seconds > 0;
    assert(isLongEnough && Number.isFinite(seconds), `${timer} runs for ${seconds} s`);
  }
}
