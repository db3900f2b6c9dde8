// The parts of a scripted capture. Router N has AS N, and a Restart Time of 20 s.
import { buildOpen } from 'graceful-bgp';
import { buildUpdates, encode, endOfRib } from 'graceful-bgp/wire';
import { Connection } from './write.js';

export const V4 = 'ipv4-unicast';
const PREFIXES = ['198.51.100.0/25', '198.51.100.128/25'];
export const [KEEPALIVE, END_OF_RIB] = [encode({ type: 'KEEPALIVE' }), encode(endOfRib(V4))];
const target = {
  encoding: { fourOctetAs: true, multiprotocol: 'rfc4760' },
  maxMessageLength: 4096,
};
export const bytesOf = (changes) => Buffer.concat(buildUpdates(changes, target).map(encode));
export const announce = (...asPath) =>
  bytesOf({
    announced: [
      {
        family: V4,
        prefixes: PREFIXES,
        attributes: { origin: 'igp', asPath, nextHop: '192.0.2.9' },
      },
    ],
  });
export const WITHDRAW = bytesOf({ withdrawn: [{ family: V4, prefixes: PREFIXES }] });

export function session(
  packets,
  time,
  hosts,
  {
    port = 179,
    forwardingState = true,
    longLived,
    family = V4,
    holdTime = 0,
    notification = false,
    restarted = hosts,
  } = {},
) {
  const connection = new Connection(packets, hosts, port).open(time);
  for (const [end, host] of hosts.entries()) {
    const gracefulRestart = {
      restartState: restarted.includes(host),
      notification,
      restartTime: 20,
      families: [{ family, forwardingState }],
    };
    connection.write(
      time,
      end,
      encode(
        buildOpen({
          as: host,
          fourOctetAs: true,
          longLived,
          families: [family],
          routerId: `10.0.${host >> 8}.${host & 255}`,
          holdTime,
          enhancedRouteRefresh: true,
          gracefulRestart,
        }),
      ),
    );
  }
  return connection.write(time, 0, KEEPALIVE).write(time, 1, KEEPALIVE);
}
