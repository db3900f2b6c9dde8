import { readGracefulRestart, readLongLived } from '../protocol/capabilities.js';
import {
  type Message,
  type OpenMessage,
  type ParsedUpdate,
  REFRESH_SUBTYPE,
  type UpdateMessage,
} from '../protocol/messages.js';
import { remoteAsOf } from '../protocol/negotiation.js';
import { describeNotification } from '../protocol/notification.js';
import { readUint } from '../protocol/octets.js';
import { checkUpdate, sessionlessRules } from './check-update.js';
import type { NlriRange } from './layout.js';
import { PATH_ID_LENGTH } from './path-id.js';
import { addressLengthOf, formatPrefix, nextPrefix } from './prefix.js';
import { Update } from './update.js';

const PREFIXES_SHOWN = 3;

function describeOpen(open: OpenMessage): string {
  const parts = [`OPEN AS ${remoteAsOf(open)}`, `hold ${open.holdTime} s`];
  const restart = readGracefulRestart(open.capabilities);
  if (restart) {
    const bits = [
      `R=${Number(restart.restartState)}`,
      `N=${Number(restart.notification)}`,
      ...restart.families.map((entry) => `${entry.family} F=${Number(entry.forwardingState)}`),
    ];
    parts.push(`GR ${restart.restartTime} s ${bits.join(' ')}`);
  }
  for (const { family, staleTime, forwardingState } of readLongLived(open.capabilities) ?? []) {
    parts.push(`LLGR ${staleTime} s ${family} F=${Number(forwardingState)}`);
  }
  return parts.join(', ');
}

function describeRange(bytes: Uint8Array, { family, start, end, addPath }: NlriRange): string {
  const addressLength = addressLengthOf(family);
  if (addressLength === 0) return `${family} (${end - start} octets)`;
  const lead = addPath ? PATH_ID_LENGTH : 0;
  const shown: string[] = [];
  let count = 0;
  for (let offset = start; offset < end; offset = nextPrefix(bytes, offset + lead)) {
    if (++count > PREFIXES_SHOWN) continue;
    const path = addPath ? ` path ${readUint(bytes, offset, PATH_ID_LENGTH)}` : '';
    shown.push(formatPrefix(bytes, offset + lead, addressLength) + path);
  }
  return `${count} ${family} (${shown.join(', ')}${count > PREFIXES_SHOWN ? ', ...' : ''})`;
}

function describeUpdate(message: UpdateMessage | ParsedUpdate): string {
  if (!('bytes' in message)) return message.endOfRib ? `End-of-RIB ${message.endOfRib}` : 'UPDATE';
  const { bytes, encoding } = message;
  const update =
    message instanceof Update ? message : checkUpdate(bytes, sessionlessRules(encoding));
  if (update.type === 'fault') return `UPDATE, malformed: ${update.detail}`;
  if (update.endOfRib) return `End-of-RIB ${update.endOfRib}`;
  const { withdrawn, announced } = Update.layoutOf(update);
  const parts = [
    ...withdrawn.map((range) => `withdraws ${describeRange(bytes, range)}`),
    ...announced.map((range) => `announces ${describeRange(bytes, range)}`),
  ];
  const [error] = update.errors;
  const note = error ? ` [${error.action}: ${error.detail}]` : '';
  return `UPDATE ${parts.join(', ') || 'with no routes'}${note}`;
}

function describeSubtype(subtype: number = REFRESH_SUBTYPE.request): string {
  if (subtype === REFRESH_SUBTYPE.request) return '';
  if (subtype === REFRESH_SUBTYPE.BoRR) return 'BoRR ';
  return subtype === REFRESH_SUBTYPE.EoRR ? 'EoRR ' : `subtype ${subtype} `;
}

/** A message in one line, for timelines and diagrams. A peer's text is quoted and printable. */
export function describeMessage(message: Message | ParsedUpdate): string {
  switch (message.type) {
    case 'OPEN':
      return describeOpen(message);
    case 'UPDATE':
      return describeUpdate(message);
    case 'NOTIFICATION':
      return `NOTIFICATION ${describeNotification(message)}`;
    case 'KEEPALIVE':
      return 'KEEPALIVE';
    case 'ROUTE-REFRESH': {
      const orf = message.orf?.length ? ` with ORF (${message.orf.length} octets)` : '';
      return `ROUTE-REFRESH ${describeSubtype(message.subtype)}${message.family}${orf}`;
    }
  }
}
