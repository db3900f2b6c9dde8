// Why a connection did not become a session, and the likely cause.
import { describeNotification, type Notification } from '../../protocol/notification.js';
import type { Flow, WireEvent } from './flow.js';

/** By subcode of OPEN Message Error. */
const OPEN_HINTS: Readonly<Record<number, string>> = {
  2: 'it is configured with another AS for this peer',
  3: 'the two have the same router ID, or one has none',
  6: 'the hold time is below its minimum',
  7: 'the two have no family in common, or it requires a capability',
  11: 'their roles do not match',
};

/** For what ends with no FIN, RST or NOTIFICATION from the listener. `flow` is the dialler's. */
export function dialFailure(flow: Flow): string | undefined {
  const { back, path, syn } = flow;
  const { from, to } = path;
  if (back.packets === 0 && !flow.hasData) {
    const cause = syn?.isSigned
      ? `The SYN is signed, so the likely cause is a TCP-MD5 or TCP-AO key that differs, or that ${to} lacks`
      : `Likely causes: ${to} is down or out of reach, a filter, a TTL limit, or a key that only ${to} has`;
    return `${from} dials ${to}, and the capture holds no answer. ${cause}.`;
  }
  if ((flow.closesAt ?? back.closesAt) !== undefined || flow.confirms || back.confirms)
    return undefined;
  if (flow.open && back.open)
    return `${from} and ${to} exchange OPENs, and neither confirms before the capture ends.`;
  const [speaker, silent] = flow.hasData ? [from, to] : [to, from];
  return flow.hasData || back.hasData
    ? `${speaker} gets no OPEN from ${silent}. Likely causes: its BGP process is stuck, or its packets are dropped, as by a TTL limit.`
    : `${to} answers the SYN of ${from}, and no OPEN follows. Likely cause: the answer does not get through, as with a filter or a TTL limit.`;
}

/** `flow` is that of the end that gave up first. */
export function handshakeFailure(
  flow: Flow,
  notification: Notification | undefined,
  close: WireEvent['close'],
): string | undefined {
  const { back, path } = flow;
  const { from, to } = path;
  if (notification) {
    const hint = notification.code === 2 && OPEN_HINTS[notification.subcode];
    const cause = hint ? ` Likely cause: ${hint}.` : '';
    return `${from} refuses a session with ${to}: ${describeNotification(notification)}.${cause}`;
  }
  if (close === 'RST' && back.isDialler && !flow.syn && !flow.hasData) {
    return `${from} refuses the connection of ${to} with RST. Likely cause: no BGP process listens there.`;
  }
  // What is left of a connection that the capture did not see begin.
  if (!flow.syn && !back.syn && !flow.hasData && !back.hasData) return undefined;
  return flow.hasData
    ? `${from} closes a connection with ${to} after its OPEN, before there is a session.`
    : `${from} closes a connection with ${to}, and sends no OPEN. Likely cause: the peer is not configured there, is disabled, or is held idle after an error.`;
}
