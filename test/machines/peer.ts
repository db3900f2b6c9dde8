// What the peer says in these tests, and what comes of it.
import {
  gracefulRestartCapability,
  longLivedCapability,
  multiprotocolCapability,
} from '../../src/protocol/capabilities.js';
import { negotiate } from '../../src/protocol/negotiation.js';
import { withDefaults } from '../../src/protocol/options.js';

export const V4 = 'ipv4-unicast';
export const V6 = 'ipv6-unicast';

export const notification = (code, subcode, ...data) => ({ code, subcode, data });
export const fault = (code, subcode) => ({
  type: 'fault',
  notification: notification(code, subcode),
  detail: 'of a test',
});

/**
 * An OPEN with a higher identifier than ours and a hold time of 60 s. `gr` and `longLived` add
 * those capabilities, by default with every family and F=1.
 */
export function open({
  as = 64497,
  id = '192.0.2.2',
  holdTime = 60,
  families = [V4],
  ...more
} = {}) {
  const { gr, longLived, codes = [] } = more;
  const entries = ({ families: listed = families, F = true, time = 3600 }) =>
    listed.map((family) => ({ family, forwardingState: F, staleTime: time }));
  const capabilities = [
    ...families.map(multiprotocolCapability),
    ...codes.map((code) => ({ code, value: [] })),
  ];
  if (gr) {
    const { R: restartState = false, N: notification = false, time: restartTime = 100 } = gr;
    const content = { restartState, notification, restartTime, families: entries(gr) };
    capabilities.push(gracefulRestartCapability(content));
  }
  if (longLived) capabilities.push(longLivedCapability(entries(longLived)));
  return { type: 'OPEN', version: 4, myAs: as, holdTime, bgpIdentifier: id, capabilities };
}

export const negotiated = (content = {}, options = {}) =>
  negotiate(withDefaults({ families: [V4, V6], ...options }), open(content), true);
