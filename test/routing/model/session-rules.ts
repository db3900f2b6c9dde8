// The model's attribute rules: what one peer decodes, given what the export policy answered.
import { GRACEFUL_SHUTDOWN } from 'graceful-bgp/wire';
import { V4, V6, VPN } from '../rig.js';

const OTC = 35;
const [TRANSITIVE, PARTIAL] = [0x40, 0x20];
/** The scripts' sets have either a handful of communities or more than this, which 4096 octets cannot hold. */
export const TOO_MANY_COMMUNITIES = 1024;

export const has = ({ communities }, community) => communities?.includes(community) ?? false;

export const tagged = (attributes, community) =>
  has(attributes, community)
    ? attributes
    : { ...attributes, communities: [...(attributes.communities ?? []), community] };

export const isOtc = ({ code }) => code === OTC;

/** RFC 4271 section 5.1.4, RFC 4360 section 6. */
export const outsideView = ({ med, extendedCommunities, ...rest }) => ({
  ...rest,
  extendedCommunities: extendedCommunities?.filter((hex) => '0123'.includes(hex[0])),
});

export const vpnHop = (address) => [...Array(8).fill(0), ...address.split('.').map(Number)];

const hopIn = ({ nextHop, linkLocalNextHop, rawNextHop }) => ({
  nextHop,
  linkLocalNextHop,
  rawNextHop,
});

/** RFC 4760, RFC 8950 section 4. */
function takes({ remote }, family, address) {
  if (!address.includes(':')) return family !== V6;
  return family === V6 || (family === V4 && remote.extendedNextHop);
}

function selfFor(to, family, { nextHop = 'self' }) {
  const address = ['self', 'unchanged'].includes(nextHop) ? to.localAddress : nextHop;
  if (!takes(to, family, address)) return undefined;
  return family === VPN ? { rawNextHop: vpnHop(address) } : { nextHop: address };
}

/** RFC 4271 section 5.1.3, RFC 2545 section 3, RFC 4456 section 10, RFC 8277 section 3.2.2. Undefined if there is none to give. */
function nextHopOf({ path: { family, attributes }, answer, from, to, terms }) {
  const hop = hopIn(answer);
  const self = selfFor(to, family, terms);
  if (!hop.nextHop && !hop.rawNextHop) return self;
  const isUsable = family === VPN || takes(to, family, hop.nextHop);
  const isChosen = !from || JSON.stringify(hop) !== JSON.stringify(hopIn(attributes));
  if (isChosen) return isUsable ? hop : undefined;
  const isTransparent = !to.internal && terms.routeServerClient;
  const sharesLink = isTransparent && !from.internal && from.localAddress === to.localAddress;
  const isOnLinkOnly = hop.nextHop?.startsWith('fe80');
  if (family !== VPN && !(from.internal && to.internal) && terms.nextHop !== 'unchanged') {
    if (terms.nextHop) return self;
    if (!isTransparent && (!to.internal || !isUsable || isOnLinkOnly)) return self;
  }
  if (!isUsable || (isOnLinkOnly && !sharesLink)) return undefined;
  return sharesLink ? hop : { ...hop, linkLocalNextHop: undefined };
}

const namesPeer = ({ nextHop, rawNextHop }, { address }) =>
  nextHop === address || rawNextHop?.slice(8).join('.') === address;

/** RFC 4271 section 5, RFC 9234 section 5. Undefined for a leak. */
function unknownFor({ path, answer, to }) {
  const passed = (answer.unknown ?? [])
    .filter(({ flags }) => flags & TRANSITIVE)
    .map((one) => (isOtc(one) ? one : { ...one, flags: one.flags | PARTIAL }));
  const { role } = to.remote;
  if (!role || path.family === VPN) return passed;
  if (passed.some(isOtc)) return ['provider', 'rs'].includes(role) ? passed : undefined;
  const value = [24, 16, 8, 0].map((shift) => (to.localAs >>> shift) & 255);
  return ['customer', 'rs-client'].includes(role)
    ? passed
    : [...passed, { code: OTC, flags: 0xc0, value }];
}

/** RFC 4271 sections 5.1.2 and 5.1.5, RFC 5065 section 4.1, RFC 7947 section 2.2. */
function external({ localPref, originatorId, clusterList, ...rest }, { from, to, terms }) {
  const asPath = rest.asPath.filter(({ type }) => !type?.startsWith('confed'));
  return {
    ...rest,
    asPath: from && !from.internal && terms.routeServerClient ? asPath : [to.localAs, ...asPath],
  };
}

/** RFC 4271 section 5.1.5, RFC 4456 section 8. */
function internal(attributes, { from, clusterId, draining }) {
  const { localPref = 100, originatorId, clusterList = [] } = attributes;
  const reflection = from?.internal && {
    originatorId: originatorId ?? from.negotiated.remoteId,
    clusterList: [clusterId, ...clusterList],
  };
  return { ...attributes, localPref: draining ? 0 : localPref, ...reflection };
}

/** Undefined if the route cannot go there. */
export function onTheWire(offer) {
  const { answer, to, draining } = offer;
  const hop = nextHopOf(offer);
  const unknown = unknownFor(offer);
  if (!hop || !unknown || namesPeer(hop, to)) return undefined;
  if (answer.communities?.length > TOO_MANY_COMMUNITIES && !to.remote.extendedMessages) {
    return undefined;
  }
  const marked = draining ? tagged(answer, GRACEFUL_SHUTDOWN) : answer;
  return (to.internal ? internal : external)({ ...marked, ...hopIn(hop), unknown }, offer);
}
