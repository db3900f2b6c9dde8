// A host's status in the Prometheus text format, version 0.0.4.
import type { Family } from '../protocol/family.js';
import type { SessionState } from '../protocol/states.js';
import { printable } from '../protocol/text.js';
import type { Rib } from '../rib/rib.js';
import { ADVERTISED_COUNT, type CountingRouting } from '../routing/advertised-count.js';
import type { SpeakerStatus } from '../speaker/status.js';

/** bgpPeerState of RFC 4273, which dashboards for routers already know. */
const STATE_NUMBERS: Readonly<Record<SessionState, number>> = {
  Idle: 1,
  Connect: 2,
  Active: 3,
  OpenSent: 4,
  OpenConfirm: 5,
  Established: 6,
};

type Sample = readonly [labels: Readonly<Record<string, string>>, value: number | boolean];

const escaped = (value: string): string => printable(value).replace(/["\\]/g, '\\$&');

function metric(name: string, help: string, samples: readonly Sample[]): string {
  const full = `graceful_bgp_${name}`;
  const lines = samples.map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}="${escaped(text)}"`);
    return `${full}{${pairs.join(',')}} ${Math.round(1000 * Number(value)) / 1000}\n`;
  });
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  return `# HELP ${full} ${help}\n# TYPE ${full} ${type}\n${lines.join('')}`;
}

function sessions({ peers }: SpeakerStatus, now: number): string[] {
  const messages = (direction: 'sent' | 'received'): string =>
    metric(
      `messages_${direction}_total`,
      `Messages ${direction} since the peer was added.`,
      peers.flatMap((peer) =>
        Object.entries(peer[direction]).map(
          ([type, count]) => [{ peer: peer.id, type }, count] as const,
        ),
      ),
    );
  return [
    metric(
      'session_state',
      '1 Idle, 2 Connect, 3 Active, 4 OpenSent, 5 OpenConfirm, 6 Established.',
      peers.map(({ id, state }) => [{ peer: id }, STATE_NUMBERS[state]]),
    ),
    metric(
      'session_state_seconds',
      'How long the session has been in its state.',
      peers.flatMap(({ id, since }) =>
        since === null ? [] : [[{ peer: id }, (now - since) / 1000] as const],
      ),
    ),
    metric(
      'peer_enabled',
      '0 if the operator has shut the peer down.',
      peers.map(({ id, enabled }) => [{ peer: id }, enabled]),
    ),
    messages('sent'),
    messages('received'),
  ];
}

function tables(
  { peers }: SpeakerStatus,
  rib: Rib | undefined,
  routing: CountingRouting | undefined,
): string[] {
  const all = peers.flatMap(({ id, families }) =>
    families.map((table) => ({ ...table, peer: id })),
  );
  const counts = (count: (peer: string, family: Family) => number | undefined): Sample[] =>
    all.flatMap(({ peer, family }) => {
      const value = rib?.stores(family) ? count(peer, family) : undefined;
      return value === undefined ? [] : [[{ peer, family }, value] as const];
    });
  const advertised = routing?.[ADVERTISED_COUNT];
  return [
    metric(
      'routes',
      'Routes held from the peer, stale ones included.',
      counts((peer, family) => rib?.count(peer, family)),
    ),
    metric(
      'stale_routes',
      'Routes of the peer that are stale.',
      counts((peer, family) => rib?.staleCount(peer, family)),
    ),
    ...(advertised
      ? [metric('advertised_routes', 'Routes that the peer has from us.', counts(advertised))]
      : []),
    metric(
      'retention_remaining_seconds',
      'Time left on a running timer that limits how long stale routes are kept.',
      all.flatMap(({ peer, family, timers }) =>
        timers.map(({ name, remaining }) => [{ peer, family, timer: name }, remaining] as const),
      ),
    ),
  ];
}

const restart = ({ selection }: SpeakerStatus): string[] => [
  metric(
    'selection_pending',
    '1 from our restart until route selection is done.',
    selection.map(({ family, phase }) => [{ family }, phase !== 'done']),
  ),
  metric(
    'selection_waiting_for_peer',
    '1 for each peer whose End-of-RIB route selection waits for.',
    selection.flatMap(({ family, waitingFor }) =>
      waitingFor.map((peer) => [{ family, peer }, 1] as const),
    ),
  ),
  metric(
    'selection_remaining_seconds',
    'Time left on a running timer that limits how long route selection waits.',
    selection.flatMap(({ family, timers }) =>
      timers.map(({ name, remaining }) => [{ family, timer: name }, remaining] as const),
    ),
  ),
];

export const metricsText = (
  status: SpeakerStatus,
  rib: Rib | undefined,
  routing: CountingRouting | undefined,
  now: number,
): string =>
  [...sessions(status, now), ...tables(status, rib, routing), ...restart(status)].join('');
