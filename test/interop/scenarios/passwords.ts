import { expect } from 'vitest';
import type { DaemonName } from '../daemons/daemon.js';
import { DAEMONS } from '../daemons/index.js';
import { converged, nextHopsOf, peerFor, prepare, type Scenario } from './peering.js';
import {
  cameUp,
  change,
  expectSilence,
  hints,
  optionsFor,
  protectedThroughRestarts,
  rises,
  WAYS,
  type WayName,
} from './protection.js';
import { ourRestart } from './restarts.js';

const password = 'correct-horse';
const WRONG = 'correct-house';
const ROUTERS: DaemonName[] = ['BIRD', 'FRR', 'GoBGP'];

const signed = (way: WayName): Scenario => ({
  title: `TCP-MD5, ${way}, through restarts`,
  daemons: DAEMONS,
  run: (lab, name) =>
    protectedThroughRestarts(lab, name, WAYS[way], { password }, 'tcp.option_kind == 19'),
});

const mismatched = (way: WayName): Scenario => ({
  title: `TCP-MD5, ${way}: no session while a password is missing or wrong`,
  daemons: ROUTERS,
  async run(lab, name) {
    const pair = await prepare(lab, name, optionsFor(WAYS[way], { password: WRONG }, {}));
    const { us, daemon } = pair;
    const weDial = WAYS[way].initiator === 'local';
    /** The kernel of the side that listens drops a SYN, and counts it under this reason. */
    async function dropped(reason: string): Promise<void> {
      await rises(weDial ? daemon.port.namespace : us.namespace, `TcpExtTCPMD5${reason}`);
      await expectSilence(pair);
    }

    await us.start();
    await daemon.start();
    await dropped(weDial ? 'Unexpected' : 'NotFound');

    await daemon.kill();
    await daemon.start('cold', { password });
    await dropped('Failure');
    await hints(us, 'a wrong or missing password');

    await change(us, { password: undefined });
    await dropped(weDial ? 'NotFound' : 'Unexpected');

    await change(us, { password });
    await converged(us, daemon);
    await cameUp(pair, WAYS[way]);
    expect((await us.peer()).hint).toBeUndefined();
  },
});

export const passwords: Scenario[] = [
  signed('we connect over IPv4'),
  signed('it connects over IPv6'),
  mismatched('we connect over IPv6'),
  mismatched('it connects over IPv4'),
  {
    title: 'TCP-MD5 for a dynamic range, through our restart',
    daemons: ROUTERS,
    async run(lab, name) {
      const pair = await prepare(lab, name, { daemon: { passive: false, password } });
      const { us, daemon, port } = pair;
      const { id: _, address, ...template } = peerFor(daemon);
      const range = (password: string) => [
        { range: '192.0.2.0/24', template: { ...template, password } },
      ];
      us.setup = {
        ...us.setup,
        config: { ...us.setup.config, peers: [], dynamicPeers: range(WRONG) },
        nextHops: { [address]: nextHopsOf(port) },
      };
      await us.start();
      await daemon.start();
      await rises(us.namespace, 'TcpExtTCPMD5Failure');
      expect((await us.status()).peers).toEqual([]);

      await us.reconfigure({ dynamicPeers: range(password) });
      await converged(us, daemon);
      expect((await us.peer()).id).toBe(address);
      // It is the only neighbour, which the host cannot know.
      await ourRestart(pair, {}, () => us.handle({ type: 'peers.complete' }));
    },
  },
];
