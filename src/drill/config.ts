import * as v from 'valibot';
import { BGP_PORT, ownAddress } from '../host/config-schema.js';
import type { Platform } from '../host/platform.js';
import { checkApplied, isSecured, securityEntries, securityOf } from '../host/security/keys.js';
import { peerEntries, speakerEntries } from '../speaker/input/config-schema.js';
import { demand, fields, integer, list, numberWhere, parse } from '../speaker/input/validation.js';
import type { RouterDrillConfig } from './api.js';
import type { PeerSettings } from './peer.js';
import { type DrillPeer, familyOfAddress, ownNextHop, routesOf } from './routes.js';

/** `routesOf` checks `announce`. */
export const drillPeerEntries = {
  address: ownAddress,
  as: speakerEntries.localAs,
  announce: v.optional(v.custom<DrillPeer['announce']>(() => true)),
};

const schema = fields({
  router: fields({
    address: ownAddress,
    as: speakerEntries.localAs,
    port: v.optional(integer(1, 0xffff), BGP_PORT),
  }),
  peers: v.pipe(
    list(
      fields({
        ...drillPeerEntries,
        ...securityEntries,
        routerAddress: v.optional(ownAddress),
        role: peerEntries.role,
      }),
    ),
    v.length(2, 'must list two peers: one that restarts, and one that watches'),
  ),
  reactionTime: v.optional(
    numberWhere((time) => time > 0 && time <= 300, 'over 0 and up to 300 seconds'),
    3,
  ),
  holdTime: v.optional(integer(3, 0xffff), 6),
} satisfies Record<keyof RouterDrillConfig, v.GenericSchema>);

type Settings = Omit<PeerSettings, 'onChange'>;

export interface CheckedConfig {
  readonly peers: readonly [restarting: Settings, watching: Settings];
  readonly reactionTime: number;
  readonly holdTime: number;
}

export function parseDrillConfig(input: unknown, platform: Platform): CheckedConfig {
  const { router, peers, ...times } = parse(schema, input);
  const given = peers as RouterDrillConfig['peers'];
  const addresses = given.map(({ address }) => address);
  demand(addresses[0] !== addresses[1], 'peers[1].address', 'must differ from that of peers[0]');
  const [first = [], second = []] = routesOf(
    given,
    addresses.slice(0, 1).map(familyOfAddress),
    ownNextHop,
    'peers',
  );
  demand(first.length >= 2, 'peers[0].announce', 'must have at least two prefixes');
  const prefixes = new Set([...first, ...second].map(({ prefix }) => prefix));
  const families = [...new Set([...first, ...second].map(({ family }) => family))];
  const settings = given.map((peer, index): Settings => {
    const { address, as, role, routerAddress = router.address } = peer;
    demand(
      familyOfAddress(address) === familyOfAddress(routerAddress),
      `peers[${index}].address`,
      `must have the IP version of the router's address, ${routerAddress}`,
    );
    checkApplied(platform, peer, `peers[${index}]`);
    return {
      platform,
      address,
      as,
      index,
      routes: index === 0 ? first : second,
      follows: (prefix) => prefixes.has(prefix),
      router: {
        peer: routerAddress,
        address: routerAddress,
        port: router.port,
        localAddress: address,
        ...(isSecured(peer) && { security: securityOf(peer) }),
      },
      // An idle BIRD sits on its UPDATEs for seconds, until some message wakes it.
      config: { remoteAs: router.as, families, keepaliveTime: 1, ...(role && { role }) },
    };
  });
  return { peers: settings as [Settings, Settings], ...times };
}
