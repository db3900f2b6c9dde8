// The table that an operator knows from "show bgp summary".
import { printable } from '../../protocol/text.js';
import type { MessageCounters, SelectionStatus } from '../../speaker/status.js';
import type { PeerReport, StatusReport } from '../control.js';
import { duration, tableNotes, timeLeft } from './words.js';

const HEADINGS = [
  'Neighbor',
  'AS',
  'MsgRcvd',
  'MsgSent',
  'Up/Down',
  'State',
  'Family',
  'PfxRcd',
  'Stale',
  'Notes',
];
const TO_THE_RIGHT = new Set(['AS', 'MsgRcvd', 'MsgSent', 'Up/Down', 'PfxRcd', 'Stale']);

const total = (counters: MessageCounters): number =>
  Object.values(counters).reduce((a, b) => a + b, 0);

function rowsOf(peer: PeerReport): string[][] {
  const { id, address, remoteAs, upDown, state, enabled, drained } = peer;
  const session = [
    id === address ? id : `${id} (${address})`,
    remoteAs,
    total(peer.received),
    total(peer.sent),
    upDown === null ? 'never' : duration(upDown),
    enabled ? state : `${state} (Admin)`,
  ];
  return peer.families.map((table, index) =>
    [
      ...session.map((cell) => (index === 0 ? cell : '')),
      table.family,
      table.routes ?? '-',
      table.stale ?? '-',
      [...(drained ? ['drained'] : []), ...tableNotes(table)].join(', '),
    ].map((cell) => printable(String(cell))),
  );
}

function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = HEADINGS.map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number): string =>
    cell[TO_THE_RIGHT.has(HEADINGS[column] ?? '') ? 'padStart' : 'padEnd'](widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

function waiting({ family, phase, waitingFor, timers }: SelectionStatus): string[] {
  if (phase === 'done') return [];
  const whom = waitingFor.length > 0 ? `waits for End-of-RIB from ${waitingFor.join(', ')}` : phase;
  return [`Our restart, ${family}: ${[whom, ...timeLeft(timers)].join(', ')}`];
}

/** Why the session went down, and then what keeps it down. */
function trouble({ id, state, dropReason, hint, lastError }: PeerReport): string[] {
  if (state === 'Established') return [];
  const isInHint = hint !== undefined && lastError?.reason.kind === 'dialFailed';
  const reasons = new Set([dropReason, isInHint ? undefined : lastError?.text, hint]);
  return [...reasons].flatMap((why) => (why === undefined ? [] : `${id}: ${why}`));
}

export function summary({
  routerId,
  localAs,
  announced,
  withdrawn,
  selection,
  peers,
}: StatusReport): string[] {
  const counts = Object.entries(announced).map(([family, count]) => `${count} ${family}`);
  const troubles = peers.flatMap(trouble);
  return [
    `BGP router identifier ${routerId}, local AS number ${localAs}`,
    `Routes announced: ${counts.join(', ') || 'none'}`,
    ...(withdrawn.length > 0 ? [`Withdrawn by command: ${withdrawn.join(', ')}`] : []),
    ...selection.flatMap(waiting),
    '',
    ...aligned([HEADINGS, ...peers.flatMap(rowsOf)]),
    ...(troubles.length > 0 ? ['', ...troubles] : []),
  ];
}
