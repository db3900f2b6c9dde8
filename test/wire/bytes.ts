import { checkUpdate, type UpdateRules } from '../../src/wire/check-update.js';
import { Update } from '../../src/wire/update.js';

// Messages written out from the RFCs' diagrams, in hex, with no help from the encoder.

const squeeze = (text: string) => text.replaceAll(' ', '');
export const bytes = (text: string) => Uint8Array.from(Buffer.from(squeeze(text), 'hex'));
export const octets = (text: string) => [...bytes(text)];
export const hex = (data: Uint8Array) => Buffer.from(data).toString('hex');
export const uint = (value: number, size: number) => value.toString(16).padStart(2 * size, '0');
export const sized = (text: string, size = 1) =>
  uint(squeeze(text).length / 2, size) + squeeze(text);

export const MARKER = 'ff'.repeat(16);
export const frame = (type: number, body = '') =>
  bytes(`${MARKER} ${uint(19 + squeeze(body).length / 2, 2)} ${uint(type, 1)} ${body}`);
export const attribute = (flags: number, code: number, value = '') =>
  uint(flags, 1) + uint(code, 1) + sized(value, flags & 0x10 ? 2 : 1);
export const update = (attributes: string[], nlri = '', withdrawn = '') =>
  frame(2, sized(withdrawn, 2) + sized(attributes.join(''), 2) + nlri);

export const ORIGIN = attribute(0x40, 1, '00');
export const AS_PATH = attribute(0x40, 2, '02 01 0000fde9');
export const NEXT_HOP = attribute(0x40, 3, 'c0000201');
export const LOCAL_PREF = attribute(0x40, 5, '00000064');
export const BASE = [ORIGIN, AS_PATH, NEXT_HOP];
/** 198.51.100.0/24 and 2001:db8:1::/48. */
export const NLRI = '18 c63364';
export const NLRI6 = '30 20010db80001';
/** 2001:db8::1 and fe80::1. */
export const HOP6 = '20010db8 00000000 00000000 00000001';
export const LINK_LOCAL = 'fe800000 00000000 00000000 00000001';
export const reach = (family = '0002 01', nextHop = HOP6, nlri = NLRI6, snpas = '00') =>
  attribute(0x80, 14, family + sized(nextHop) + snpas + nlri);
export const unreach = (family = '0002 01', nlri = NLRI6) => attribute(0x80, 15, family + nlri);

export const RFC4760 = { fourOctetAs: true, multiprotocol: 'rfc4760' } as const;
export const RFC2283 = { fourOctetAs: true, multiprotocol: 'rfc2283' } as const;
export const TWO_OCTET = { fourOctetAs: false, multiprotocol: 'rfc4760' } as const;

export const RULES: UpdateRules = {
  encoding: RFC4760,
  families: ['ipv4-unicast', 'ipv4-multicast', 'ipv6-unicast', 'ipv4-vpn', 'l2vpn-evpn'],
  internal: false,
  remoteAs: 65001,
  enforceFirstAs: true,
  updateErrors: 'rfc7606',
  extendedNextHop: [],
};

export function checked(message: Uint8Array, rules: Partial<UpdateRules> = {}) {
  const result = checkUpdate(message, { ...RULES, ...rules });
  if (!(result instanceof Update)) throw new Error(result.detail);
  return result;
}

export function thrownBy(action: () => unknown) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}
