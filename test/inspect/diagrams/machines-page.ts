// The generated parts of docs/machines.md, by the names of their markers.

import {
  receivingSpeakerMachine,
  restartingSpeakerMachine,
  sessionMachine,
} from 'graceful-bgp/machines';
import { advertisingMachine } from '../../../machines/advertising/machine.js';
import {
  groupBy,
  stateDiagram,
  statesOf,
  transitionsOf,
  transitionsOfLeaves,
  unique,
} from './statechart.js';

/** An arrow names the first group that its transition belongs to, else the event. */
const GROUPS = {
  'any start': ({ event }) => /^(Manual|Automatic)(Start|Restart)/.test(event),
  'any stop': ({ event }) => /^(Manual|Automatic)Stop/.test(event),
  'TCP up': ({ event }) => /^(Tcp_CR_Acked|TcpConnectionConfirmed)$/.test(event),
  collision: ({ event, guard }) => event === 'OpenCollisionDump' || guard === 'losesCollision',
  error: ({ event, actions }) =>
    /Err$|^NotifMsg$/.test(event) || actions.some((name) => /Unexpected|OfError/.test(name)),
  retry: ({ event }) => event === 'ConnectRetryTimer_Expires',
  'delay over': ({ event }) => event === 'DelayOpenTimer_Expires',
  ration: ({ event }) => event === 'RationTimer_Expires',
  'early OPEN': ({ event }) => event === 'BGPOpen_with_DelayOpenTimer_running',
};

const byNumber = (a, b) => (a.number ?? 99) - (b.number ?? 99);
const eventOf = ({ event }) => event;
const groupOf = (transition) => Object.keys(GROUPS).find((name) => GROUPS[name](transition));
const numbered = ({ event, number }) => (number ? `${event} (${number})` : event);
const grouped = (transition) => groupOf(transition) ?? numbered(transition);
const code = (names) => names.map((name) => `\`${name}\``).join(', ');
const eventCell = ({ event, number }) => `${code([event])}${number ? ` (${number})` : ''}`;

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

const LAST_COLUMN = {
  Why: ({ description }) => description,
  Actions: ({ actions }) => code(unique(actions)),
};

/** Transitions that differ only in their event share a row. */
const transitionTable = (transitions, last = 'Why') =>
  table(
    ['In', 'On', 'If', 'To', last],
    groupBy(transitions, (item) => `${item.guard} ${item.to} ${LAST_COLUMN[last](item)}`).flatMap(
      (alike) =>
        groupBy(
          groupBy(alike, ({ from }) => from),
          (rows) => rows.map(eventOf).join(),
        ).map((states) => {
          const [{ guard, to = 'stays' }] = alike;
          const cell = LAST_COLUMN[last](alike[0]);
          const events = states[0].map((item) => groupOf(item) ?? eventCell(item));
          const from = states.map(([first]) => first.from).join(', ');
          return [from, unique(events).join(', '), code(guard ? [guard] : []), to, cell];
        }),
    ),
  );

const stateTable = (machine) =>
  table(
    ['State', 'Meaning'],
    statesOf(machine.root).map((node) => [node.path.join('.'), node.description]),
  );

const session = transitionsOf(sessionMachine);
const isRationed = ({ event, actions }) =>
  event === 'RationTimer_Expires' || actions.includes('startRationTimer');
const isGraceful = (transition) =>
  /RFC (4724|8538|9494)/.test(transition.description) && !isRationed(transition);
const base = session.filter((transition) => !isGraceful(transition));
const graceful = session.filter(isGraceful);
const isEnd = ({ to }) => to === 'Idle';
const isShortcut = ({ from, to }) => to === from || (to === 'OpenConfirm' && from !== 'OpenSent');

/** Events that one guard treats alike share a line, where there are many of them. */
function gracefulLabel(transition) {
  const { from, guard } = transition;
  const alike = graceful.filter((other) => other.from === from && other.guard === guard);
  const events = guard ? unique(alike.map(grouped)) : [grouped(transition)];
  return [events.join(', '), guard];
}

const receiving = transitionsOf(receivingSpeakerMachine);
const isLongLived = ({ from, to }) => /LongLived|Overdue/.test(`${from} ${to}`);
const isRefresh = ({ from, to }) => `${from} ${to}`.includes('Refreshing');
const purges = ({ to }) => to === 'NoRoutes';
const withGuard = ({ event, guard }) => [event, guard];

/** An arrow that some event takes whatever the guards say shows none for that event. */
const withTellingGuard =
  (transitions) =>
  ({ from, to, event, guard }) => {
    const anyway = transitions.some(
      (other) => other.from === from && other.to === to && other.event === event && !other.guard,
    );
    return [event, anyway ? undefined : guard];
  };

const isSuspended = ({ from, to }) => `${from} ${to}`.includes('Suspended');
const drawn = transitionsOfLeaves(receivingSpeakerMachine).filter(
  (transition) => !purges(transition) || /_Expires$|^Resumed$/.test(transition.event),
);
const retaining = drawn.filter((transition) => !isSuspended(transition));
const ages = ({ event, actions }) => /^(Demoted)?StaleTimer/.test(event) && actions.length > 0;

const advertising = transitionsOfLeaves(advertisingMachine);
const isEarlyTable = ({ from, to }) => `${from} ${to}`.includes('EarlyTable');
const isAsked = ({ from, event }) => event === 'RouteRefreshMsg' || from.endsWith('AskedAgain');

const restarting = transitionsOfLeaves(restartingSpeakerMachine);
const stopsLate = ({ from, event }) => from === 'UpdatingForwarding' && event.startsWith('Stop');
const isEarly = ({ from, to }) => /Early|Again/.test(`${from} ${to}`);

export const machineSections = {
  'session diagram': stateDiagram({
    initial: 'Idle',
    transitions: base.filter((transition) => !isEnd(transition) && !isShortcut(transition)),
    order: ['Idle', 'Connect', 'Active'],
    labelOf: (transition) => [grouped(transition)],
  }),
  'session ends diagram': stateDiagram({
    transitions: base.filter(isEnd).toSorted((a, b) => (grouped(a) < grouped(b) ? -1 : 1)),
    labelOf: (transition) => [grouped(transition)],
  }),
  'session shortcuts diagram': stateDiagram({
    transitions: base.filter(isShortcut),
    labelOf: (transition) => [grouped(transition)],
    direction: 'LR',
  }),
  'session groups': table(
    ['Label', 'Events'],
    Object.keys(GROUPS).map((name) => [
      name,
      unique(
        session
          .filter((item) => item.to && groupOf(item) === name)
          .toSorted(byNumber)
          .map(eventCell),
      ).join(', '),
    ]),
  ),
  'session ration table': transitionTable(session.filter(isRationed), 'Actions'),
  'session graceful diagram': stateDiagram({
    transitions: graceful,
    labelOf: gracefulLabel,
    order: ['Established', 'OpenSent', 'Connect', 'Idle', 'Active'],
  }),
  'session graceful table': transitionTable(graceful),
  'advertising diagram': stateDiagram({
    initial: 'NotBegun',
    transitions: advertising.filter((item) => !isEarlyTable(item)),
    labelOf: withTellingGuard(advertising),
  }),
  'advertising early diagram': stateDiagram({
    transitions: advertising.filter((item) => isEarlyTable(item) && !isAsked(item)),
    labelOf: withTellingGuard(advertising),
  }),
  'advertising table': transitionTable(
    advertising.filter(({ actions }) => actions.length > 0),
    'Actions',
  ),
  'receiving states': stateTable(receivingSpeakerMachine),
  'receiving diagram': stateDiagram({
    initial: 'NoRoutes',
    order: ['NoRoutes', 'Fresh.Synchronized', 'Stale.Restarting', 'Fresh.Synchronizing'],
    transitions: retaining.filter((item) => !isLongLived(item) && !isRefresh(item)),
    labelOf: withTellingGuard(retaining),
  }),
  'receiving refresh diagram': stateDiagram({
    transitions: retaining.filter((item) => !isLongLived(item) && isRefresh(item)),
    labelOf: withTellingGuard(retaining),
  }),
  'receiving long-lived diagram': stateDiagram({
    transitions: retaining.filter(isLongLived),
    order: [
      'Stale.Restarting',
      'Fresh.Overdue',
      'Fresh.Synchronized',
      'LongLived.Recovering',
      'LongLived.Restarting',
      'LongLived.Waiting',
      'NoRoutes',
    ],
    labelOf: ({ event, guard }) => [event, event === 'always' ? guard : undefined],
  }),
  'receiving suspended diagram': stateDiagram({
    transitions: drawn.filter((item) => isSuspended(item) && !(purges(item) && item.guard)),
    labelOf: ({ event }) => [event],
    direction: 'LR',
  }),
  'receiving deadlines': transitionTable(receiving.filter(ages), 'Actions'),
  'receiving purges': transitionTable(receiving.filter(purges)),
  'restarting states': stateTable(restartingSpeakerMachine),
  'restarting diagram': stateDiagram({
    initial: 'Down',
    transitions: restarting.filter((item) => !isEarly(item) && !stopsLate(item)),
    labelOf: withGuard,
  }),
  'restarting early diagram': stateDiagram({
    transitions: restarting.filter((item) => isEarly(item) && !item.event.startsWith('Stop')),
    labelOf: withTellingGuard(restarting),
  }),
};
