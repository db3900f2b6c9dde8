// The model takes its expectations from our own speaker. Those here are written from the RFCs.
import { getShortestPaths } from '@xstate/graph';
import { readOpen, speakerModel } from 'graceful-bgp';
import { describe, expect, test } from 'vitest';
import { getInitialSnapshot, getNextSnapshot } from 'xstate';

const [KEPT, DROPPED, NO_LLGR] = ['198.51.100.0/24', '203.0.113.0/25', '203.0.113.128/25'];
const all = (value) => ({ [KEPT]: value, [DROPPED]: value, [NO_LLGR]: value });
const [OLD_HOP, NEW_HOP] = ['192.0.2.2', '192.0.2.3'];

const RETAINED = { stored: all('stale'), forwarding: all(OLD_HOP) };
const RENEWED = { stored: { [KEPT]: 'fresh' }, forwarding: { [KEPT]: NEW_HOP } };
const GONE = { stored: {}, forwarding: {} };

function expectedAfter(steps, input = undefined) {
  let snapshot = getInitialSnapshot(speakerModel, input);
  for (const type of steps) snapshot = getNextSnapshot(speakerModel, snapshot, { type });
  expect(snapshot.context.title, 'the model has this path').toBe(steps.join(', '));
  return snapshot.context.expected;
}

function holds(...steps) {
  const { stored, forwarding } = expectedAfter(steps);
  return { stored, forwarding };
}

function nameOf({ type, code, subcode, endOfRib }) {
  if (type === 'NOTIFICATION') return `${code}/${subcode}`;
  return endOfRib ? 'End-of-RIB' : type;
}
const sent = (...steps) => expectedAfter(steps).sent.map(({ message }) => nameOf(message));
const HANDSHAKE = ['OPEN', 'KEEPALIVE'];
const TABLE = ['UPDATE', 'End-of-RIB'];

const up = (terms) => ['we start', `the peer answers ${terms}`, 'it sends its table'];
const LOST = 'the connection is lost';
const BACK = ['it returns', 'it announces one route'];

describe.each(['without N', 'with N'])('%s', (terms) => {
  const UP = up(terms);

  describe('RFC 4724 section 4.2, the peer restarts:', () => {
    test('its routes stay in use as stale, until its Restart Time runs out', () => {
      expect(holds(...UP)).toEqual({ stored: all('fresh'), forwarding: all(OLD_HOP) });
      expect(holds(...UP, LOST)).toEqual(RETAINED);
      expect(holds(...UP, LOST, 'its Restart Time runs out')).toEqual(GONE);
    });

    test('an UPDATE replaces a stale route, and End-of-RIB deletes the rest', () => {
      expect(holds(...UP, LOST, ...BACK)).toEqual({
        stored: { ...RETAINED.stored, ...RENEWED.stored },
        forwarding: { ...RETAINED.forwarding, ...RENEWED.forwarding },
      });
      expect(holds(...UP, LOST, ...BACK, 'it sends End-of-RIB')).toEqual(RENEWED);
    });

    test('F=0 deletes its stale routes at once', () => {
      expect(holds(...UP, LOST, 'it returns without forwarding state')).toEqual(GONE);
    });

    test('its new OPEN closes the old connection with no NOTIFICATION, and gets our table', () => {
      const { opened, closed } = expectedAfter([...UP, 'it returns']);
      expect(closed).toContain(opened[0]);
      expect(sent(...UP, 'it returns')).toEqual([...HANDSHAKE, ...TABLE, ...HANDSHAKE, ...TABLE]);
      expect(holds(...UP, 'it returns')).toEqual(RETAINED);
    });
  });

  describe('RFC 4724 section 4.1, we restart:', () => {
    const LEARNING = ['we restart', `the peer answers ${terms}`, 'it announces one route'];

    test('our OPEN has R=1 and F=1, where that of a first start has R=0', () => {
      const bits = (steps) => readOpen(expectedAfter(steps).sent[0].message).gracefulRestart;
      const families = [{ family: 'ipv4-unicast', forwardingState: true }];
      expect(bits(LEARNING)).toMatchObject({ restartState: true, families });
      expect(bits(UP)).toMatchObject({ restartState: false });
    });

    test('before its End-of-RIB we neither change forwarding nor advertise', () => {
      expect(holds(...LEARNING)).toEqual({ stored: RENEWED.stored, forwarding: all(OLD_HOP) });
      expect(sent(...LEARNING)).toEqual(HANDSHAKE);
    });

    test.each(['it sends End-of-RIB', 'our purge time runs out'])('when %s we do both', (step) => {
      expect(holds(...LEARNING, step)).toEqual(RENEWED);
      expect(sent(...LEARNING, step)).toEqual([...HANDSHAKE, ...TABLE]);
    });

    test('stopping for it sends no NOTIFICATION, and keeps forwarding', () => {
      expect(holds(...UP, 'we stop for a restart').forwarding).toEqual(all(OLD_HOP));
      expect(sent(...UP, 'we stop for a restart')).toEqual([...HANDSHAKE, ...TABLE]);
    });
  });
});

describe('RFC 8538', () => {
  const [WITH, WITHOUT] = [up('with N'), up('without N')];

  test.each(['it sends a Cease', 'it sends a malformed UPDATE'])(
    'section 4: when %s, only N retains its routes',
    (step) => {
      expect(holds(...WITH, step)).toEqual(RETAINED);
      expect(holds(...WITHOUT, step)).toEqual(GONE);
    },
  );

  test('section 4: a Hard Reset deletes them', () => {
    expect(holds(...WITH, 'it sends a Hard Reset')).toEqual(GONE);
  });

  test('section 4.1: with N, a second restart keeps the routes that are still stale', () => {
    expect(holds(...WITH, LOST, ...BACK, LOST).stored).toEqual(all('stale'));
    expect(holds(...WITHOUT, LOST, ...BACK, LOST).stored).toEqual({ [KEPT]: 'stale' });
  });

  test('section 4.1: the stale timer deletes them', () => {
    expect(holds(...WITH, LOST, ...BACK, 'our stale timer runs out')).toEqual(RENEWED);
  });

  test('sections 4 and 5.1: a shutdown is a Hard Reset, but only to a peer with N', () => {
    expect(sent(...WITH, 'we stop').at(-1)).toBe('6/9');
    expect(sent(...WITHOUT, 'we stop').at(-1)).toBe('6/2');
  });
});

test('RFC 9494 section 4.2: routes without NO_LLGR outlast the Restart Time', () => {
  const late = [...up('with long-lived retention'), LOST, 'its Restart Time runs out'];
  expect(holds(...late).stored).toEqual({ [KEPT]: 'longLived', [DROPPED]: 'longLived' });
  expect(holds(...late, 'its Long-Lived Stale Time runs out')).toEqual(GONE);
});

describe('the input', () => {
  test('longLived: false leaves long-lived retention out of the config and the paths', () => {
    const paths = getShortestPaths(speakerModel, { input: { longLived: false } });
    const contexts = paths.map(({ state }) => state.context);
    expect(contexts.filter(({ title }) => /long-lived/i.test(title))).toEqual([]);
    const { sent } = contexts.at(-1).expected;
    expect(readOpen(sent[0].message).longLived).toBeNull();
  });

  test('changesOnly: false expects the table again in the final round of our restart', () => {
    const early = ['we restart', 'our deferral runs out', 'the peer answers with N'];
    const steps = [...early, 'it announces one route', 'it sends End-of-RIB'];
    const names = (input) => expectedAfter(steps, input).sent.map(({ message }) => nameOf(message));
    expect(names({})).toEqual([...HANDSHAKE, ...TABLE]);
    expect(names({ changesOnly: false })).toEqual([...HANDSHAKE, 'UPDATE', ...TABLE]);
  });
});
