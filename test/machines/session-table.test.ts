import { sessionMachine } from 'graceful-bgp/machines';
import { expect, test } from 'vitest';
import { open } from './peer.js';
import { Run } from './run.js';
import { brief, EVENTS, history, MORE_EVENTS, restartStatus, sessionAfter } from './session.js';
import {
  departuresIn,
  expectedTimers,
  readTables,
  rowFor,
  timersOf,
  upToTwoOf,
  words,
} from './table.js';

const { Departures: departures, ...tables } = readTables('session');
const COUNTER = 7;

/** What each word of the When column changes: our options, the peer's OPEN or the restart status. */
const FACTS = {
  passive: { options: { passive: true } },
  delayOpen: { options: { delayOpen: true } },
  notifyWithoutOpen: { options: { sendNotificationWithoutOpen: true } },
  noAutomaticStart: { options: { allowAutomaticStart: false } },
  noAutomaticStop: { options: { allowAutomaticStop: false } },
  noDamping: { options: { dampPeerOscillations: false } },
  idleHold0: { options: { idleHoldTime: 0 } },
  collisionDetectEstablished: { options: { collisionDetectEstablishedState: true } },
  replaceOnOpen: { gracefulRestart: { replaceOn: 'open' } },
  full: { gracefulRestart: { mode: 'full' } },
  hold0: { content: { holdTime: 0 } },
  GR: { gr: { families: undefined } },
  N: { gr: { N: true } },
  retaining: { status: { staleRoutes: 'restart' } },
  longLived: { status: { staleRoutes: 'longLived' } },
  spent: { status: { rationFullIn: 190 } },
};

/** The ways into each state. `as` are the facts that hold by it. */
const WAYS = {
  Idle: [{ events: [] }, { as: ['holding'], events: [6] }],
  Connect: [{ events: [1] }, { as: ['delaying', 'delayOpen'], events: [1, 16] }],
  Active: [
    { events: [4] },
    { as: ['delaying', 'delayOpen'], events: [4, 17] },
    { as: ['spent', 'waiting'], events: [3] },
    { as: ['spent', 'waiting', 'heldBack'], events: [5, 17] },
    { as: ['spent', 'waiting', 'heldBack', 'withOpen'], events: [5, 17, 19] },
  ],
  OpenSent: [{ events: [4, 17] }],
  OpenConfirm: [{ events: [4, 17, 19] }],
  Established: [{ events: [4, 17, 19, 26] }, { as: ['GR'], events: [4, 17, 19, 26] }],
};

function situation(way, chosen) {
  const facts = [...new Set([...(way.as ?? []), ...chosen])];
  const all = (part) => Object.assign({}, ...facts.map((fact) => FACTS[fact]?.[part]));
  const gr = facts.some((fact) => FACTS[fact]?.gr) && { families: [], ...all('gr') };
  const peerOpen = open({ ...all('content'), gr });
  const event = (key) => {
    const plain = EVENTS[key] ?? MORE_EVENTS[key];
    return plain.open ? { ...plain, open: peerOpen } : plain;
  };
  const options = { ...all('options'), gracefulRestart: all('gracefulRestart') };
  const walk = sessionAfter(options, restartStatus(all('status')));
  for (const key of way.events) {
    if (key === 19 && walk.context.delayOpenTimerRunning) walk.send(event(20));
    else walk.send(event(key));
  }
  // A counter that is not zero tells "set to zero" from "unchanged", and a flap shows damping.
  const context = { ...walk.context, history: history({ connectRetryCounter: COUNTER, flaps: 1 }) };
  const snapshot = sessionMachine.resolveState({ value: walk.state, context });
  const run = new Run(sessionMachine, { snapshot, input: {} }, walk.timers);
  const isFree = facts.includes('noDamping') || facts.includes('idleHold0');
  return {
    facts: isFree ? [...facts.filter((fact) => fact !== 'spent'), 'free'] : facts,
    event,
    run,
  };
}

const cache = {};

/** Each way into `state`, under no option, each option, and each two that its table names. */
function situations(state) {
  const named = new Set(tables[state].flatMap((row) => words(row.when.replaceAll('!', ''))));
  const matters = (fact) => named.has(fact) || fact === 'retaining';
  const choices = upToTwoOf(Object.keys(FACTS)).filter(
    (chosen) => chosen.length < 2 || (chosen.every(matters) && !chosen.includes('longLived')),
  );
  cache[state] ??= WAYS[state]
    .flatMap((way) =>
      choices
        .filter((chosen) => chosen.length < 2 || !way.as?.includes('waiting'))
        .map((chosen) => situation(way, chosen)),
    )
    .filter(({ run }) => run.state === state)
    .filter(({ run, facts }) => facts.includes('holding') === 'IdleHoldTimer' in run.timers)
    .filter(({ run, facts }) => facts.includes('waiting') === 'RationTimer' in run.timers);
  return cache[state];
}

function expected(row, { run, facts }, event) {
  const has = (fact) => facts.includes(fact);
  const fill = (cell) =>
    cell
      .replace('$retry', has('retaining') ? '5' : '120')
      .replace('$large', has('retaining') ? '20' : '240')
      .replace('$idle', has('noDamping') ? '5' : '10')
      .replace('$cost', has('free') ? '0' : '20')
      .replace('$routes', has('N') ? 'retain' : 'delete');
  return {
    next: row.next === '=' ? run.state : row.next,
    effects: fill(row.effects),
    timers: expectedTimers(fill(row.timers), run, event),
    counter: { '': COUNTER, 0: 0, '+1': COUNTER + 1 }[row.counter],
  };
}

function actual({ run: before }, event) {
  const run = before.fork();
  const effects = brief(run.send(event));
  const counter = run.context.history.connectRetryCounter;
  return { next: run.state, effects, timers: timersOf(run), counter };
}

const KEYS = [...Object.keys(EVENTS), ...Object.keys(MORE_EVENTS)];

for (const [state, rows] of Object.entries(tables)) {
  for (const key of KEYS) {
    const name = EVENTS[key] ? `Event ${key} ${EVENTS[key].type}` : key;
    test(`session table: ${name} in ${state}`, () => {
      const [got, wanted] = [{}, {}];
      for (const each of situations(state)) {
        const when = each.facts.join(' ') || 'by default';
        const event = each.event(key);
        got[when] = JSON.stringify(actual(each, event));
        wanted[when] = JSON.stringify(expected(rowFor(rows, key, each.facts), each, event));
      }
      expect(got).toEqual(wanted);
    });
  }
}

test('session table: it has six states, every row is used, and every departure has a reason', () => {
  expect(Object.keys(tables)).toEqual(Object.keys(WAYS));
  for (const [state, rows] of Object.entries(tables)) {
    const used = situations(state).flatMap(({ facts }) =>
      KEYS.map((key) => rowFor(rows, key, facts)),
    );
    expect(rows.filter((row) => !used.includes(row))).toEqual([]);
  }
  expect(departuresIn(tables)).toEqual(new Set(departures.map(({ name }) => name)));
});
