// A fact as a line among the steps of its peer.
import type { Fact } from '../../../account/fact.js';
import { describeFact, messageOf } from '../../../account/words.js';
import type { Line } from '../frame.js';
import type { Connections } from './connections.js';

/** A notice may quote a record, whose octets can hold prefixes. */
export const withoutQuotedOctets = (text: string): string =>
  text
    .replace(/\.(?:base64|data|orf)\b\S* was .*/, ' had other octets')
    .replace(/"(base64|data|orf)":(?:"[^"]*"?|\[[^\]]*\]?)/g, '"$1":...');

function wordsFor(fact: Fact, name: string | undefined): Line | undefined {
  const [on, it] = [name ? ` on ${name}` : '', name ?? 'the connection'];
  const message = messageOf(fact);
  if (message) return { way: message.way, text: `${message.text}${on}` };
  switch (fact.type) {
    case 'timer.fired':
      return { text: `sees the ${fact.family ? `${fact.family} ` : ''}${fact.timer} expire` };
    case 'tcp.connect':
      return { text: 'begins to connect' };
    case 'tcp.connected':
      return { text: `has opened ${name ?? 'a connection'}` };
    case 'tcp.accepted':
      return { text: `accepts ${name ? 'another' : 'a'} connection` };
    case 'tcp.closed':
      return { text: `loses ${it}` };
    case 'tcp.close':
      return { text: `${fact.abort ? 'aborts' : 'closes'} ${it}` };
    case 'tcp.stalled':
      return { text: `cannot write to ${it}` };
    case 'tcp.drained':
      return { text: `can write to ${it} again` };
    case 'message.invalid':
      return { way: 'in', text: `a message that the host rejects${on}` };
    case 'session.notify':
      return { text: `is told to end ${it}` };
    case 'session.changed':
      return { text: describeFact(fact).replace(' -> ', ' → ') };
    case 'notice':
      return { text: withoutQuotedOctets(describeFact(fact)) };
    default:
      return undefined;
  }
}

export function lineOf(fact: Fact, connections: Connections): Line {
  const id = 'connection' in fact && fact.peer !== undefined ? fact.connection : undefined;
  const name = id === undefined ? undefined : connections.nameOf(id);
  if (id !== undefined && /^tcp\.closed?$/.test(fact.type)) connections.close(id);
  return wordsFor(fact, name) ?? { text: describeFact(fact) };
}
