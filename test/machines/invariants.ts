// What holds after every step of every path. `node:assert` is many times quicker than `expect`.
import assert from 'node:assert/strict';

/** Most of a context is the same objects as in the step before. */
const checked = new WeakSet();

const isPlainValue = (value) =>
  value === null || Number.isFinite(value) || ['string', 'boolean'].includes(typeof value);

export function assertPlainJson(context) {
  for (const [key, value] of Object.entries(context)) {
    if (checked.has(value) || isPlainValue(value)) continue;
    assert.deepEqual(JSON.parse(JSON.stringify([value])), [value], `${key} is plain JSON`);
    checked.add(value);
  }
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
