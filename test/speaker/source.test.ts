// Stale routes belong to an AS, and a stop for a restart changes nothing about them.
import { describe, expect, test } from 'vitest';
import { announce, FULL, Harness, RESTART, V4, V6 } from './harness.js';

const X = '192.0.2.0/24';
const CONFIG = {
  remoteAs: 'external',
  passive: true,
  gracefulRestart: { mode: 'full', longLived: { [V4]: 0 } },
};
const TERMS = { gr: { N: true }, longLived: [{ staleTime: 600 }] };

/** Ways into each phase of retention, from a session that has announced X at 0. */
const PHASES = {
  'a session': () => {},
  'the restart period': (h) => h.drop(h.connections()[0]),
  'the recovery': (h) => {
    PHASES['the restart period'](h);
    h.establish(TERMS);
  },
  'a second restart': (h) => {
    PHASES['the recovery'](h);
    h.until(100);
    h.drop(h.connections()[0]);
  },
  'the long-lived period': (h) => {
    PHASES['the restart period'](h);
    h.until(130);
  },
  'a long-lived recovery': (h) => {
    PHASES['the long-lived period'](h);
    h.establish(TERMS);
  },
};

function inPhase(phase) {
  const h = new Harness(CONFIG);
  h.say(h.establish(TERMS), ...announce([X]));
  PHASES[phase](h);
  h.until(h.now / 1000 + 10);
  return h;
}

const update = (change) => ({ type: 'peer.update', config: { id: 'P', ...CONFIG, ...change } });
const STOP = { type: 'speaker.stop', restart: true };
const START = { type: 'speaker.start', ...RESTART };

describe.each(Object.keys(PHASES))('during %s', (phase) => {
  test('the routes go at Established if another AS comes up, whatever its F bit', () => {
    const h = inPhase(phase);
    h.establish({ ...TERMS, as: 64499 });
    expect(h.lifeOf(X).at(-1)).toBe(`${h.now / 1000} gone`);
    expect(h.effects('routes.purgeStale').at(-1).reason).toEqual({ kind: 'anotherAs' });
  });

  test('another identifier alone keeps them', () => {
    const h = inPhase(phase);
    h.establish({ ...TERMS, id: '10.9.9.9' });
    expect(h.peer().families).toMatchObject([{ phase: 'recovering' }]);
    expect(h.lifeOf(X).join()).not.toContain('gone');
  });

  test('a remoteAs that still allows their AS keeps them', () => {
    const h = inPhase(phase);
    h.handle(update({ remoteAs: 65002 }));
    expect(h.lifeOf(X).join()).not.toContain('gone');
  });

  test.each([
    ['another remoteAs', { remoteAs: 64499 }],
    ['another family', { families: [V6], gracefulRestart: {} }],
    ['no Graceful Restart', { gracefulRestart: { mode: 'off' } }],
  ])('%s ends them between a stop for a restart and a start, as without the stop', (_, change) => {
    const lives = [[update(change)], [STOP, update(change), START]].map((events) => {
      const h = inPhase(phase);
      for (const event of events) h.handle(event);
      expect(h.lifeOf(X).at(-1)).toBe(`${h.now / 1000} gone`);
      return h.lifeOf(X);
    });
    expect(lives[1]).toEqual(lives[0]);
  });

  test('a stop for a restart and a start extend no timer, however often they come', () => {
    const [plain, stopped] = [inPhase(phase), inPhase(phase)];
    for (const connection of plain.connections()) plain.drop(connection);
    for (let time = stopped.now / 1000; time < 1000; time += 50) {
      stopped.until(time);
      expect(stopped.handle(STOP).filter((line) => line.startsWith('routes.'))).toEqual([]);
      expect(stopped.deadline).toBeNull();
      stopped.handle(START);
    }
    plain.until(1000);
    expect(plain.lifeOf(X).at(-1)).toMatch(/gone/);
    expect(stopped.lifeOf(X)).toEqual(plain.lifeOf(X));
  });
});

test('a timer that ran out while the speaker was stopped expires at the start', () => {
  const h = inPhase('the restart period');
  h.handle(STOP);
  h.until(200);
  h.handle(START);
  h.until(1000);
  expect(h.lifeOf(X)).toEqual(['0 usable', '200 long-lived', '720 gone']);
});

test('routes that were fresh at the stop get their Restart Time from the start', () => {
  const h = new Harness(FULL);
  h.say(h.establish(), ...announce([X]));
  h.handle(STOP);
  h.until(500);
  h.handle(START);
  h.until(1000);
  expect(h.lifeOf(X)).toEqual(['0 usable', '620 gone']);
});
