import { buildUpdates, Decoder, encode, endOfRib, type UpdateTarget } from 'graceful-bgp/wire';

// With a speaker, this is the `negotiated` of the `routes.advertise` effect.
const negotiated: UpdateTarget = {
  encoding: { fourOctetAs: true, multiprotocol: 'rfc4760' },
  maxMessageLength: 4096,
};

const updates = buildUpdates(
  {
    withdrawn: [{ family: 'ipv4-unicast', prefixes: ['203.0.113.0/24'] }],
    announced: [
      {
        family: 'ipv6-unicast',
        prefixes: ['2001:db8:1::/48', '2001:db8:2::/48'],
        attributes: { origin: 'igp', asPath: [64496, 65551], nextHop: '2001:db8::1' },
      },
    ],
  },
  negotiated,
);

const decoder = new Decoder();
for (const message of [...updates, endOfRib('ipv6-unicast')]) decoder.push(encode(message));

for (let message = decoder.next(); message; message = decoder.next()) {
  if (message.type !== 'UPDATE') continue;
  for (const { prefixes } of message.withdrawn) console.log(`withdrawn ${prefixes}`);
  for (const { prefixes, attributes } of message.announced) {
    console.log(`announced ${prefixes} via ${attributes.nextHop}`);
  }
  if (message.endOfRib) console.log(`End-of-RIB ${message.endOfRib}`);
}
