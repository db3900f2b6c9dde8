// A moment as a line among the steps of its peer.
import { describeMessage } from '../../../wire/describe.js';
import type { Moment } from '../../story/moment.js';
import { describeMoment } from '../../story/words.js';
import type { Line } from '../frame.js';
import type { Connections } from './connections.js';

/** A notice may quote a record, whose octets can hold prefixes. */
export const withoutQuotedOctets = (text: string): string =>
  text
    .replace(/\.(?:base64|data|orf)\b\S* was .*/, ' had other octets')
    .replace(/"(base64|data|orf)":(?:"[^"]*"?|\[[^\]]*\]?)/g, '"$1":...');

function wordsFor(moment: Moment, name: string | undefined): Line | undefined {
  const [on, it] = [name ? ` on ${name}` : '', name ?? 'the connection'];
  switch (moment.type) {
    case 'send':
    case 'receive':
      return {
        way: moment.type === 'send' ? 'out' : 'in',
        text: `${describeMessage(moment.message)}${on}`,
      };
    case 'routes.endOfRib':
      return { way: 'in', text: `End-of-RIB ${moment.family}` };
    case 'tcp.connect':
      return { text: 'begins to connect' };
    case 'tcp.connected':
      return { text: `has opened ${name ?? 'a connection'}` };
    case 'tcp.accepted':
      return { text: `accepts ${name ? 'another' : 'a'} connection` };
    case 'tcp.closed':
      return { text: `loses ${it}` };
    case 'tcp.close':
      return { text: `${moment.abort ? 'aborts' : 'closes'} ${it}` };
    case 'tcp.stalled':
      return { text: `cannot write to ${it}` };
    case 'tcp.drained':
      return { text: `can write to ${it} again` };
    case 'message.invalid':
      return { way: 'in', text: `a message that the host rejects${on}` };
    case 'session.notify':
      return { text: `is told to end ${it}` };
    case 'session.changed':
      return { text: describeMoment(moment).replace(' -> ', ' → ') };
    case 'notice':
      return { text: withoutQuotedOctets(describeMoment(moment)) };
    default:
      return undefined;
  }
}

export function lineOf(moment: Moment, connections: Connections): Line {
  const id = 'connection' in moment && moment.peer !== undefined ? moment.connection : undefined;
  const name = id === undefined ? undefined : connections.nameOf(id);
  if (id !== undefined && /^tcp\.closed?$/.test(moment.type)) connections.close(id);
  return wordsFor(moment, name) ?? { text: describeMoment(moment) };
}
