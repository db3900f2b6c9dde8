// Commit 5d7574d wrote the fixture. Each snapshot has sequels: later events, with the effects that
// the speaker gave which was never restored. To save space, most of those lack `negotiated`.
import { readFileSync } from 'node:fs';
import { createSpeaker } from 'graceful-bgp';
import { describe, expect, test } from 'vitest';
import { eventOf, spelledOut, storedEffects } from './stored-steps.js';

const STORED = readFileSync(new URL('fixtures/snapshots-v2.jsonl', import.meta.url), 'utf8')
  .trimEnd()
  .split('\n')
  .map((line) => JSON.parse(line));

function expectStep(speaker, { now, event, effects }) {
  const given = storedEffects(speaker.handle(eventOf(event), now));
  expect(spelledOut(given), `${event.type} at ${now} ms`).toMatchObject(spelledOut(effects));
}

describe.each(STORED.map((each) => [each.name, each]))('a version 2 snapshot: %s', (_, stored) => {
  const { config, snapshot, connections, now, status, sequels } = stored;
  const restored = () => createSpeaker(config, { snapshot, connections });

  test('has the status that it had', () => {
    expect(restored().status(now)).toMatchObject(status);
  });

  test.each(Object.entries(sequels))('carries on as it did: %s', (_, steps) => {
    const speaker = restored();
    for (const step of steps) expectStep(speaker, step);
  });

  test.each(Object.entries(sequels))('and if it is saved before each event: %s', (_, steps) => {
    let speaker = restored();
    for (const step of steps) {
      speaker = createSpeaker(config, { snapshot: JSON.parse(JSON.stringify(speaker.snapshot())) });
      expectStep(speaker, step);
    }
  });
});
