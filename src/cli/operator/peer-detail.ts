// One peer, as an operator knows it from "show bgp neighbors".
import type { Negotiated } from '../../protocol/negotiation.js';
import type { MessageCounters } from '../../speaker/status.js';
import type { PeerReport, StatusReport, TableReport } from '../control.js';
import { duration, retentionFacts, tableNotes, timeLeft } from './words.js';

const LABEL_WIDTH = 18;

type Fact = string | false | null | undefined;

/** No line where there is nothing to say. */
function line(label: string, ...facts: readonly Fact[]): string[] {
  const text = facts.filter(Boolean).join(', ');
  return text === '' ? [] : [`  ${`${label}:`.padEnd(LABEL_WIDTH)} ${text}`];
}

const counters = (messages: MessageCounters): string[] =>
  Object.entries(messages).map(([type, count]) => `${count} ${type}`);

function session(negotiated: Negotiated): string[] {
  const { remoteId, internal, holdTime, gracefulRestart: restart, encoding, role } = negotiated;
  return [
    ...line(
      'Session',
      internal ? 'internal' : 'external',
      `router identifier ${remoteId}`,
      `hold time ${holdTime} s`,
    ),
    ...line(
      'Capabilities',
      encoding.fourOctetAs && 'four-octet AS',
      negotiated.routeRefresh && 'route refresh',
      negotiated.enhancedRouteRefresh && 'enhanced route refresh',
      negotiated.addPath && 'ADD-PATH',
      role && `our role is ${role}`,
      `messages up to ${negotiated.maxMessageLength} octets`,
    ),
    ...line(
      'Graceful Restart',
      !restart && 'not negotiated',
      restart?.families.length === 0 && 'it is only a helper',
      restart?.families[0] && `its Restart Time is ${restart.restartTime} s`,
      restart?.restartState && 'it had restarted (R)',
      negotiated.notification && 'it also applies after a NOTIFICATION (N)',
    ),
  ];
}

function ourCapability({ advertised }: PeerReport): string[] {
  if (!advertised) return [];
  const restart = advertised.gracefulRestart;
  return line(
    'We advertised',
    !restart && 'no Graceful Restart',
    restart?.families.length === 0 && 'helper only',
    restart && `Restart Time ${restart.restartTime} s`,
    restart && `R=${Number(restart.restartState)}`,
    restart && `N=${Number(restart.notification)}`,
  );
}

const secondsBetween = (from: number, to: number): string => `${((to - from) / 1000).toFixed(1)} s`;

function lastRestart({ lastRestart: restart }: PeerReport, now: number): string[] {
  if (!restart) return [];
  const { at, backAt, text, families } = restart;
  const when = new Date(Date.now() - (now - at)).toISOString().replace(/\.\d+/, '');
  return [
    '',
    `Its last restart, at ${when}, ${duration(Math.max(now - at, 0) / 1000)} ago`,
    ...line('Cause', text),
    ...line(
      'Session',
      backAt === null ? 'not back yet' : `back after ${secondsBetween(at, backAt)}`,
    ),
    ...families.flatMap(({ family, end, kept, deleted }) => [
      ...line(
        family,
        deleted && `${kept} kept, ${deleted.reduce((sum, { count }) => sum + count, 0)} deleted`,
        end ? `over after ${secondsBetween(at, end.at)}` : 'not over yet',
        !deleted && end?.text,
      ),
      ...(deleted ?? []).map((each) => `    ${each.count} deleted: ${each.text}`),
    ]),
  ];
}

function table(report: TableReport, { negotiated, advertised }: PeerReport): string[] {
  const { family, routes, stale } = report;
  const isOurs = (item: { family: string }): boolean => item.family === family;
  const restart = negotiated?.gracefulRestart?.families.find(isOurs);
  const longLived = negotiated?.longLived?.find(isOurs);
  const ours = advertised?.gracefulRestart?.families.find(isOurs);
  const ourLongLived = advertised?.longLived?.find(isOurs);
  const [itsBit, ourBit] = [restart ?? longLived, ours ?? ourLongLived];
  return [
    '',
    `${family}${negotiated && !negotiated.families.includes(family) ? ', not negotiated' : ''}`,
    ...line(
      'Routes',
      routes === null ? 'not stored' : `${routes} received, ${stale} stale`,
      ...tableNotes(report),
    ),
    ...line('End-of-RIB', report.endOfRibSent && 'sent', report.endOfRibReceived && 'received'),
    ...line(
      'Forwarding State',
      itsBit && `it advertised F=${Number(itsBit.forwardingState)}`,
      ourBit && `we advertised F=${Number(ourBit.forwardingState)}`,
    ),
    ...line('We advertised', ourLongLived && `Long-Lived Stale Time ${ourLongLived.staleTime} s`),
    ...line(
      'If it restarts',
      negotiated && !restart && !longLived && 'its routes are deleted at once',
      restart && 'its routes are kept for its Restart Time',
      longLived && `its Long-Lived Stale Time is ${longLived.staleTime} s`,
    ),
  ];
}

function detail(peer: PeerReport, now: number): string[] {
  const { state, upDown, security, negotiated, lastError } = peer;
  const age =
    upDown !== null && `${state === 'Established' ? 'up' : 'down'} for ${duration(upDown)}`;
  return [
    `BGP neighbor ${peer.id}, address ${peer.address}, remote AS ${peer.remoteAs}`,
    ...line('State', state, age, !peer.enabled && 'shut down', peer.drained && 'drained'),
    ...line('Hint', peer.hint),
    ...line(
      'Last error',
      lastError && `${duration((now - lastError.at) / 1000)} ago: ${lastError.text}`,
    ),
    ...line(
      'Security',
      security.md5 && 'TCP-MD5',
      security.ttlSecurity !== null && `TTL security, hop limit ${security.ttlSecurity}`,
      security.interface && `interface ${security.interface}`,
    ),
    ...(negotiated ? session(negotiated) : []),
    ...ourCapability(peer),
    ...(peer.retention ? retentionFacts(peer.retention) : []).flatMap((fact) => line(...fact)),
    ...line('Timers', ...timeLeft(peer.timers)),
    ...line('Received', ...counters(peer.received)),
    ...line('Sent', ...counters(peer.sent)),
    ...peer.families.flatMap((report) => table(report, peer)),
    ...lastRestart(peer, now),
  ];
}

export const peerDetail = ({ peers, now }: StatusReport): string[] =>
  peers.flatMap((peer) => detail(peer, now));
