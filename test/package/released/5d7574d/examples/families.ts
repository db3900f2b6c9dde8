// #region read
import { type NlriFormat, readNlri } from 'graceful-bgp/wire';

// With an UPDATE, these bytes are the `nlri` of an item of `announced`.
const vpnRoute = Buffer.from('700006410000fbf000000001c00002', 'hex');

for (const { key, fields } of readNlri('ipv4-vpn', vpnRoute)) {
  console.log(`${key} has label ${fields?.labels}`); // 64496:1:192.0.2.0/24 has label 100
}
// #endregion

// #region format
const uint16 = (bytes: Uint8Array, at: number) => ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);

const vpls: NlriFormat = {
  family: 'l2vpn-vpls',
  end: (nlri, offset) => offset + 2 + uint16(nlri, offset),
  key(route) {
    if (route.length !== 19) throw new Error(`a route has ${route.length} octets, not 19`);
    const rd = Buffer.from(route.subarray(2, 10)).toString('hex');
    return `[rd:${rd}][ve:${uint16(route, 10)}][offset:${uint16(route, 12)}]`;
  },
  fields: (route) => ({ blockSize: uint16(route, 14) }),
};

const site = Buffer.from('00110000fbf000000001000500010008003e81', 'hex');
console.log(readNlri(vpls, site)[0]?.key); // [rd:0000fbf000000001][ve:5][offset:1]
// #endregion
