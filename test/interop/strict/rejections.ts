// Valid routes over which a daemon ends its session, crashes or gives up the family. Our export
// policy keeps them from that daemon, as a user's would have to. docs/interop.md has the same list.
import { pmsiTunnel } from 'graceful-bgp/wire';

const isFlowRule = ({ family }) => /flowspec|134/.test(family);
const hasOffset = (route) => isFlowRule(route) && /\/\d+-/.test(route.prefix);

function hasLongSubTlv({ attributes }) {
  const value = attributes.unknown?.find(({ code }) => code === 23)?.value ?? [];
  for (let at = 4; at < value.length; at += 2 + value[at + 1]) if (value[at] >= 128) return true;
  return false;
}

/** Those with a type of one octet and a length of two. */
function* tlvsIn(octets) {
  for (let at = 0, end = 0; at < octets.length; at = end) {
    end = at + 3 + (octets[at + 1] << 8) + octets[at + 2];
    yield { type: octets[at], value: octets.slice(at + 3, end) };
  }
}

const hasUnknownServiceTlv = ({ attributes }) =>
  [...tlvsIn(attributes.unknown?.find(({ code }) => code === 40)?.value ?? [])]
    .filter(({ type }) => type === 5 || type === 6)
    .some(({ value }) => [...tlvsIn(value.slice(1))].some(({ type }) => type !== 1));

function hasNewerPmsiTunnel({ attributes }) {
  const { type = 0, endpoint = '' } = pmsiTunnel(attributes) ?? {};
  return type > 7 || endpoint.includes(':');
}

/** The daemon, the route in the manual's words, and how to tell it. */
export const REJECTIONS = [
  [
    'FRR',
    'An EVPN route of type 3 or 4 whose originating router has an IPv6 address',
    ({ fields }) => [3, 4].includes(fields?.routeType) && fields.ip.includes(':'),
  ],
  ['FRR', 'A PMSI tunnel with an IPv6 endpoint, or of a type above 7', hasNewerPmsiTunnel],
  ['FRR', 'A Tunnel Encapsulation attribute with a sub-TLV of type 128 or above', hasLongSubTlv],
  [
    'FRR',
    'A flow rule with the comparison `!=` or `true`',
    (route) => isFlowRule(route) && /[:& ](!=\d+[\]& /]|true)/.test(route.prefix),
  ],
  [
    'FRR',
    'A flow rule with more than five values in one component',
    (route) =>
      isFlowRule(route) && Object.values(route.fields).some((terms) => terms.at?.(5)?.operator),
  ],
  ['FRR', 'An IPv6 flow rule with an offset', hasOffset],
  ['GoBGP', 'An IPv6 flow rule with an offset', hasOffset],
  ['GoBGP', 'An SRv6 service with a sub-TLV that it does not know', hasUnknownServiceTlv],
  ['GoBGP', 'An EVPN route of a type above 5', ({ fields }) => fields?.routeType > 5],
  [
    'GoBGP',
    'A route-target membership shorter than 96 bits',
    ({ family, fields }) => family === '1/132' && fields.length < 96,
  ],
];
