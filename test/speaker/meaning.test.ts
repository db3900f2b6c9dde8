// A peer's configs are compared by what they mean.
import { createSpeaker } from 'graceful-bgp';
import { expect, test } from 'vitest';
import { Harness, open, V4, V6 } from './harness.js';

const [A, B] = [
  { code: 200, value: [1] },
  { code: 201, value: [] },
];
const BASE = {
  id: 'P',
  remoteAs: 65001,
  families: [V4, V6],
  capabilities: [A, B],
  requiredCapabilities: [64, 65],
  gracefulRestart: { mode: 'full', longLived: { [V4]: 60, [V6]: 60 } },
};
const TERMS = { as: 65001, families: [V4, V6] };

const SPELLINGS = {
  'the families in the other order': { families: [V6, V4] },
  'the families by number': { families: ['2/1', '1/1'] },
  'its own capabilities in the other order': { capabilities: [B, A] },
  'required capabilities in the other order, one twice': { requiredCapabilities: [65, 64, 65] },
  'the long-lived times in the other order': {
    gracefulRestart: { longLived: { [V6]: 60, [V4]: 60 }, mode: 'full' },
  },
  "'internal' for our own AS": { remoteAs: 'internal' },
  'defaults spelt out': {
    enabled: true,
    holdTime: 90,
    keepaliveTime: null,
    gracefulRestart: { ...BASE.gracefulRestart, restartTime: 90, notification: true },
  },
};

const SITUATIONS = {
  Established: (h) => h.establish(TERMS),
  retained: (h) => h.drop(h.establish(TERMS)),
  refused: (h) => h.say(h.connect(), open({ ...TERMS, gr: null })),
};

test.each(Object.entries(SPELLINGS))('a config with %s changes nothing', (_, change) => {
  for (const prepare of Object.values(SITUATIONS)) {
    const h = new Harness(BASE);
    prepare(h);
    const before = h.speaker.snapshot();
    expect(h.speaker.handle({ type: 'peer.update', config: { ...BASE, ...change } }, 0)).toEqual(
      [],
    );
    expect(h.speaker.snapshot()).toEqual(before);
  }
});

test.each(Object.entries(SPELLINGS))('%s beside a live change resets no session', (_, change) => {
  const h = new Harness(BASE);
  h.establish(TERMS);
  const config = { ...BASE, ...change, connectRetryTime: 7 };
  expect(h.handle({ type: 'peer.update', config })).toEqual([]);
});

test.each(Object.entries(SPELLINGS))('a snapshot opens under a config with %s', (_, change) => {
  const h = new Harness(BASE);
  h.establish(TERMS);
  const config = { ...h.config, peers: [{ ...BASE, ...change }] };
  const speaker = createSpeaker(config, { snapshot: h.speaker.snapshot() });
  expect(speaker.peerStatus('P').state).toBe('Established');
});
