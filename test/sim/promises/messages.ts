// What a scripted peer says.
import { buildUpdates, NO_LLGR } from 'graceful-bgp/wire';
import {
  fourOctetAsCapability,
  gracefulRestartCapability,
  longLivedCapability,
  multiprotocolCapability,
} from '../../../src/protocol/capabilities.js';
import { V4 } from './promises.js';

export const LOCAL_AS = 64512;
export const KEEPALIVE = { type: 'KEEPALIVE' };

export const notification = (code, subcode, ...data) => ({
  type: 'NOTIFICATION',
  code,
  subcode,
  data,
});

export function open({ as, identifier, holdTime, families, forwardingState = true, ...restart }) {
  const listed = families.map((family) => ({ family, forwardingState }));
  const capabilities = [...families.map(multiprotocolCapability), fourOctetAsCapability(as)];
  if (!restart.withoutRestart) {
    const { notification, restartTime, longLivedTime: staleTime } = restart;
    capabilities.push(gracefulRestartCapability({ notification, restartTime, families: listed }));
    if (staleTime) capabilities.push(longLivedCapability(listed.map((e) => ({ ...e, staleTime }))));
  }
  return { type: 'OPEN', version: 4, myAs: as, holdTime, bgpIdentifier: identifier, capabilities };
}

/** Route `index` of origin number `origin`. */
export const prefixOf = (family, origin, index) =>
  family === V4 ? `10.${origin}.${index}.0/24` : `2001:db8:${origin}:${index + 1}::/64`;

/** This route of each origin carries NO_LLGR. */
const SHORT_LIVED = 2;
const TARGET = {
  encoding: { fourOctetAs: true, multiprotocol: 'rfc4760' },
  maxMessageLength: 4096,
};

export function announcement({ as, origin }, family, index) {
  const attributes = {
    origin: 'igp',
    nextHop: family === V4 ? `192.0.2.${origin}` : `2001:db8::${origin}`,
    ...(as === LOCAL_AS ? { asPath: [], localPref: 100 } : { asPath: [as] }),
    ...(index === SHORT_LIVED && { communities: [NO_LLGR] }),
  };
  const announced = [{ family, prefixes: [prefixOf(family, origin, index)], attributes }];
  return buildUpdates({ announced }, TARGET);
}
