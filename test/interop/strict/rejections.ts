import { pmsiTunnel } from 'graceful-bgp/wire';
const raw = ({ attributes }, code) => attributes.unknown?.find((one) => one.code === code)?.value;
function needsRfc9012(value) {
  if (!value) return false;
  if (4 + (value[2] << 8) + value[3] < value.length) return true;
  for (let at = 4; at < value.length; at += 2 + value[at + 1]) if (value[at] >= 128) return true;
  return false;
}
const R = [
  ['FRR', ({ fields }) => [3,4].includes(fields?.routeType) && fields.ip.includes(':')],
  ['FRR', ({ attributes }) => { const t = pmsiTunnel(attributes); return t && (t.type > 7 || (t.type === 6 && t.identifier.length > 4)); }],
  ['FRR', (route) => needsRfc9012(raw(route, 23))],
  ['FRR', ({ family, prefix }) => family === 'ipv6-flowspec' && /\/\d+-/.test(prefix)],
  ['GoBGP', ({ family, prefix }) => /^(ipv6-flowspec|2\/134)$/.test(family) && /\/\d+-/.test(prefix)],
  ['FRR', ({ family, prefix }) => family.endsWith('flowspec') && /!=\d|true/.test(prefix)],
  ['GoBGP', ({ fields }) => fields?.routeType > 5],
  ['GoBGP', ({ family, fields }) => family === '1/132' && fields.length < 96],
];
export const isRejected = (route, id) => R.some(([d, f]) => id.startsWith(d) && f(route));
