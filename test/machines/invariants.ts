// What holds after every step of every path. `node:assert` is many times quicker than `expect`.
import assert from 'node:assert/strict';

export function assertPlainJson(context) {
  assert.deepEqual(JSON.parse(JSON.stringify(context)), context, 'the context is plain JSON');
}

export function assertOwnsTimers({ state, timers }, owned) {
  for (const { timer, seconds } of Object.values(timers)) {
    assert(owned[state].includes(timer), `${timer} runs in ${state}`);
    assert(seconds > 0 && Number.isFinite(seconds), `${timer} runs for ${seconds} s`);
  }
}
