import { expect, test } from 'vitest';
import {
  readFourOctetAs,
  readGracefulRestart,
  readLongLived,
} from '../../src/protocol/capabilities.js';
import { afiSafiOf } from '../../src/protocol/family.js';
import { MESSAGE_TYPE } from '../../src/protocol/messages.js';
import { shutdownMessage } from '../../src/protocol/notification.js';
import { codeAt, valueEnd } from '../../src/wire/attribute.js';
import { buildUpdates, decode, encode } from '../../src/wire/index.js';
import { attributesEnd, attributesStart } from '../../src/wire/layout.js';
import { bytes, checked, hex, RFC4760 } from './bytes.js';
import samples from './fixtures/wire-samples.json' with { type: 'json' };

const tuple = ({ family, forwardingState, ...rest }) => {
  const [afi, safi] = afiSafiOf(family);
  return { afi, safi, F: Number(forwardingState), ...rest };
};

function openFields({ myAs, holdTime, bgpIdentifier, capabilities }) {
  const restart = readGracefulRestart(capabilities);
  const longLived = capabilities.find(({ code }) => code === 71);
  return {
    as: myAs,
    holdTime,
    identifier: bgpIdentifier,
    capabilityCodes: capabilities.map(({ code }) => code),
    as4: readFourOctetAs(capabilities),
    gracefulRestart: restart && {
      R: Number(restart.restartState),
      N: Number(restart.notification),
      restartTime: restart.restartTime,
      families: restart.families.map(tuple),
    },
    llgr: longLived && {
      rawValue: hex(longLived.value),
      tuplesDecodedByScript: readLongLived(capabilities).map(tuple),
    },
    expert: restart?.families.length === 0 && [
      'Graceful Restart Capability supported in Helper mode only',
    ],
  };
}

function updateFields({ bytes: frame, announced: [routes], endOfRib }) {
  const attributeCodes = [];
  for (let at = attributesStart(frame); at < attributesEnd(frame); at = valueEnd(frame, at)) {
    attributeCodes.push(codeAt(frame, at));
  }
  const [mpReachAfi, mpReachSafi] = routes ? afiSafiOf(routes.family) : [];
  const [mpUnreachAfi, mpUnreachSafi] = endOfRib ? afiSafiOf(endOfRib) : [];
  return {
    attributeCodes,
    mpReachAfi,
    mpReachSafi,
    mpUnreachAfi,
    mpUnreachSafi,
    prefixes: routes?.prefixes,
    asPath: routes?.attributes.asPath,
    nextHop: routes?.attributes.nextHop,
    nextHopLinkLocal: routes?.attributes.linkLocalNextHop,
  };
}

const FIELDS = {
  OPEN: openFields,
  UPDATE: updateFields,
  KEEPALIVE: () => ({}),
  NOTIFICATION: (message) => ({
    errorCode: message.code,
    errorSubcode: message.subcode,
    data: hex(message.data),
    shutdownMessage: shutdownMessage(message),
  }),
};

test('there are 67 captured messages', () => {
  expect(samples).toHaveLength(67);
});

for (const { daemon, name, hex: text, tshark } of samples) {
  test(`${daemon}'s ${name} decodes to what tshark read`, () => {
    const message = decode(bytes(text));
    expect({
      length: text.length / 2,
      type: MESSAGE_TYPE[message.type],
      ...FIELDS[message.type](message),
    }).toMatchObject(tshark);
    expect(decode(encode(message))).toEqual(message);
    if (message.type !== 'UPDATE') return;
    expect(checked(bytes(text), { updateErrors: 'reset' }).errors).toEqual([]);
    expect(message.endOfRib).toBe(name.startsWith('eor') ? `${name.slice(4)}-unicast` : undefined);
    const rebuilt = buildUpdates(message, { encoding: RFC4760, maxMessageLength: 4096 });
    expect(rebuilt.flatMap(({ announced }) => announced)).toEqual(message.announced);
  });
}
