// What a word in a config file means. Its key decides, not its look: to YAML, the AS 1.10 is 1.1.
import { quote } from '../../protocol/text.js';

/** A word that could mean two things. The message is the fix. */
export class Ambiguous extends Error {}

export const NOT_UNICODE = 'is not in UTF-8 or UTF-16: save the file as UTF-8';

const AS_KEYS = ['as', 'localAs', 'remoteAs', 'asPath'];
const TEXT_KEYS = [
  ...[
    'id',
    'routerId',
    'address',
    'localAddress',
    'routerAddress',
    'range',
    'interface',
    'file',
    'env',
  ],
  ...['announce', 'prefixes', 'nextHop', 'communities', 'largeCommunities'],
];
const CHOICE_KEYS = [
  ...['families', 'mode', 'replaceOn', 'multiprotocol', 'updateErrors', 'origin'],
  ...['extendedNextHop', 'addPath', 'role'],
];

/** One item may stand for a list of one. */
export const LIST_KEYS = [
  ...['peers', 'listen', 'dynamicPeers', 'families', 'capabilities', 'requiredCapabilities'],
  ...['extendedNextHop', 'announce', 'prefixes', 'asPath', 'communities', 'largeCommunities'],
];

/** Their own keys are families. */
export const FAMILY_MAP_KEYS = ['longLived', 'maxPrefixes', 'addPath'];

function numberOf(word: string): number | string {
  if (/^0\d+$/.test(word)) {
    throw new Ambiguous(`${word} could be octal or decimal: remove the leading 0`);
  }
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(word)) {
    const whole = word.replace(/\D/, '');
    throw new Ambiguous(`${word} may be a fraction or ${whole}: write ${whole}, or fewer decimals`);
  }
  const isNumber = /^([+-]?\d+(_\d{3})*(\.\d+)?(e[+-]?\d+)?|0x[\da-f]+)$/i.test(word);
  return isNumber ? Number(word.replaceAll('_', '')) : word;
}

/** RFC 5396: asplain or asdot, with or without "AS". */
function asNumberOf(word: string, quoted: boolean): number | string {
  const digits = word.replace(/^as ?(?=\d)/i, '');
  const [, high, low] = /^(\d+)\.(\d+)$/.exec(digits) ?? [];
  if (high === undefined || low === undefined)
    return numberOf(/^(ex|in)ternal$/i.test(word) ? word.toLowerCase() : digits);
  if (Number(high) > 0xffff || Number(low) > 0xffff) {
    throw new Ambiguous(`${word} is not a valid dotted AS number: each half must be at most 65535`);
  }
  const dotted = Number(high) * 0x10000 + Number(low);
  const mayBePlain = low === '0' ? !quoted && digits === word : low.startsWith('0');
  if (!mayBePlain) return dotted;
  const plain = low.length === 3 ? `${high}${low}` : high;
  throw new Ambiguous(`${word} may be AS ${plain} or, dotted, AS ${dotted}: write one of those`);
}

/** The value of `text` under `key`. What fits no rule stays text, for the schema to refuse. */
export function meaningOf(key: string, text: string, quoted: boolean): unknown {
  const isPassword = /^pass/i.test(key) && key !== 'passive';
  if (text.includes('\ufffd')) {
    throw new Ambiguous(isPassword ? NOT_UNICODE : `${quote(text)} ${NOT_UNICODE}`);
  }
  if (!quoted && /^(|~|null)$/i.test(text)) return null;
  if (key === 'id' || key === 'peers' || isPassword) return text;
  const word = text.trim();
  if (TEXT_KEYS.includes(key)) return word;
  if (CHOICE_KEYS.includes(key)) return word.toLowerCase();
  if (AS_KEYS.includes(key)) return asNumberOf(word, quoted);
  if (/^(true|yes|on)$/i.test(word)) return true;
  if (/^(false|no|off)$/i.test(word)) return false;
  return numberOf(word);
}
