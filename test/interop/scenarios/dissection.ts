import type { PathAttributes } from 'graceful-bgp/wire';
import { expect } from 'vitest';
import { DAEMONS } from '../daemons/index.js';
import { Capture } from '../lab/capture.js';
import { until } from '../lab/until.js';
import {
  converged,
  FAMILIES,
  holds,
  OUR_DROPPED,
  OUR_KEPT,
  prepare,
  RESTART,
  type Scenario,
} from './peering.js';

const attributes: Partial<PathAttributes> = {
  asPath: [65550, { type: 'set', members: [64510, 64511] }],
  med: 10,
  atomicAggregate: true,
  aggregator: { as: 65550, address: '192.0.2.9' },
  // Over 255 octets, for the extended length.
  communities: Array.from({ length: 70 }, (_, index) => `64496:${index}`),
  extendedCommunities: ['0002fbf000000064'],
  largeCommunities: ['64496:1:2'],
  unknown: [{ code: 250, flags: 0xc0, value: [1, 2, 3] }],
};

const MALFORMED =
  '_ws.malformed || _ws.expert.group == "Malformed" || _ws.expert.group == "Protocol"';

export const dissection: Scenario = {
  title: 'tshark finds nothing malformed in what we send',
  daemons: DAEMONS,
  async run(lab, name) {
    const longLived = { 'ipv4-unicast': 300, 'ipv6-unicast': 300 };
    const { us, daemon, port } = await prepare(lab, name, {
      peer: { gracefulRestart: { longLived } },
      daemon: { notification: true },
      setup: { attributes, restart: RESTART },
    });
    const capture = await Capture.start(port);
    await daemon.start();
    await us.start();
    await converged(us, daemon);
    for (const family of FAMILIES) await us.handle({ type: 'routes.refresh', peer: name, family });
    await us.ask({ do: 'withdraw', prefixes: OUR_DROPPED });
    await holds(daemon, OUR_KEPT);
    await us.handle({ type: 'peer.stop', peer: name, message: 'arrêt prévu' });

    // tshark has read every message that we sent, and every type is among them.
    const sent = us.all('send').map(({ message }) => message.type);
    expect(new Set(sent).size).toBe(5);
    await until(async () => {
      const ours = (await capture.messages()).filter(({ from }) => from === port.ipv4);
      expect(ours.map(({ text }) => text.split(' ')[0])).toEqual(sent);
    });
    const filter = `ip.src == ${port.ipv4} && bgp && (${MALFORMED})`;
    expect(await capture.tshark(filter, ['-O', 'bgp'])).toBe('');

    // The control: the same capture, with a wrong length in our LARGE_COMMUNITY.
    const damaged = capture.bytes;
    damaged[damaged.indexOf('c0200c0000fbf0', 'hex') + 2] = 0x0d;
    expect(await capture.tshark(filter, [], damaged)).toContain('UPDATE');
  },
};
