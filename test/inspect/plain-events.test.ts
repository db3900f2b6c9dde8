// A host that parses and writes UPDATEs itself. test/browser has what the viewer shows of it.
import { recordTo, replay, sequenceDiagram } from 'graceful-bgp/inspect';
import { expect, test } from 'vitest';
import { Harness } from '../speaker/harness.js';
import { changesIn, framesOf, liveFrames, relayFor } from './frames.js';
import { plainEvents, traceOf } from './incidents.js';
import { expectSameStory, story } from './told.js';

const trace = traceOf(plainEvents);

async function parsedOnReplay(recording) {
  const parsed = [];
  await replay(recording, {
    onStep: ({ effects }) => parsed.push(...effects.flatMap((effect) => effect.parsed ?? [])),
  });
  return parsed;
}

test("replay gives the host's routes back as they were", async () => {
  const session = [{ type: 'UPDATE', routes: { base64: '10.1.0.0/24' } }, { type: 'UPDATE' }];
  expect(await parsedOnReplay(trace)).toEqual([...session, ...session]);
});

test('routes that are nested too deep for a trace are left out, and the trace replays', async () => {
  const h = new Harness({}, {}, null);
  let deep = '';
  h.speaker = recordTo((line) => (deep += line))(h.config);
  h.handle({ type: 'speaker.start' });
  const routes = Array.from({ length: 200 }).reduce((inner) => [inner], 0);
  h.handle({ type: 'message', connection: h.establish(), message: { type: 'UPDATE', routes } });
  expect((await parsedOnReplay(deep)).at(-1).routes).toMatch(/^left out/);
});

test('the timeline tells each UPDATE once, by replay and from the record', async () => {
  const { told } = await story(trace);
  const session = [
    'sends UPDATE and 2 more',
    'sends End-of-RIB ipv4-unicast',
    'receives from edge UPDATE',
    'receives from edge UPDATE',
    'receives the ipv4-unicast End-of-RIB from edge',
  ];
  const updates = told.filter(({ text }) =>
    /^(sends|receives) (?!NOTIF).*(UPDATE|End-of)/.test(text),
  );
  expect(updates.map(({ text }) => text.replace(/ on . to edge/, ''))).toEqual([
    ...session,
    ...session,
  ]);
  await expectSameStory(trace, 2);
});

test('the sequence diagram counts UPDATEs, and claims no routes', async () => {
  expect(await sequenceDiagram(trace, { from: 20 })).toMatch(
    /us->>p1: UPDATE and 2 more\n.*us->>p1: End-of-RIB ipv4-unicast\n.*p1->>us: UPDATE and 1 more\n.*p1->>us: End-of-RIB ipv4-unicast\n.*\n.*host rejects.*\n.*NOTIFICATION 3\/1/,
  );
});

test('the viewer is given no count and no route, and the relay gives what the file has', async () => {
  const relay = await relayFor();
  plainEvents({ createSpeaker: relay.watch() });
  const frames = await framesOf(trace);
  expect(await liveFrames(relay)).toEqual(frames);
  expect(changesIn(frames)).toEqual(['null stale', 'null deleted', 'null deleted']);
  expect(frames.flatMap(({ counts = [] }) => counts)).toEqual([]);
  expect(new Set(frames.flatMap((it) => (it.counts ? [it.uncounted] : [])))).toEqual(
    new Set([true]),
  );
  expect(frames.flatMap(({ warning }) => warning ?? [])).toEqual([
    expect.stringContaining('not counted'),
  ]);
  expect(JSON.stringify(frames)).not.toContain('10.1.0.0');
});
