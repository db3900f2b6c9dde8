// `npx tsx test/machines/compare.ts COMMIT`: on every generated path, do the machines of that commit
// emit what today's do?
import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { createActor } from 'xstate';
import { exploreReceivingSpeaker, RECEIVING_MODELS } from './receiving-speaker-model.js';
import { exploreRestartingSpeaker } from './restarting-speaker-model.js';
import { Run } from './run.js';
import { exploreSession, SESSION_MODELS } from './session-model.js';

const [commit] = process.argv.slice(2);
assert.match(commit ?? '', /^[\w.~^/-]+$/, 'Usage: npx tsx test/machines/compare.ts COMMIT');

// Inside the checkout, so that both releases find the same XState.
const folder = mkdtempSync('compare-');
let theirs;
try {
  execSync(`git archive ${commit} machines src/protocol | tar -x -C ${folder}`);
  theirs = Object.values(await import(pathToFileURL(`${folder}/machines/index.ts`).href));
} finally {
  rmSync(folder, { recursive: true });
}

/** A path ends at an event that the old machine did not have. */
const isNew = ({ type, second }) => type === 'StopForRestart' || second;
let compared = 0;

Run.compare = ({ machine, twin, snapshot }, event, emitted) => {
  if (!twin || isNew(event)) return undefined;
  const old = theirs.find(({ id }) => id === machine.id);
  const actor = createActor(old, twin).start();
  const expected = [];
  actor.on('*', (effect) => expected.push(effect));
  actor.send(event);
  assert.deepEqual([snapshot.value, emitted], [actor.getSnapshot().value, expected]);
  compared++;
  return { snapshot: actor.getSnapshot(), input: {} };
};

for (const model of Object.keys(SESSION_MODELS)) exploreSession(model);
for (const model of Object.keys(RECEIVING_MODELS)) exploreReceivingSpeaker(model);
exploreRestartingSpeaker();
console.log(`${compared} steps gave the same state and effects as at ${commit}`);
