import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { createDaemon, OUR_AS } from '../daemons/index.js';
import { nodeCommand } from '../lab/bundle.js';
import type { Program } from '../lab/program.js';
import { until } from '../lab/until.js';
import { watchForLoss } from './loss.js';
import { holds, type Scenario } from './peering.js';

const FORWARDING = '/run/forwarding';

const [OUR_KEPT, OUR_DROPPED] = ['203.0.113.0/26', '203.0.113.64/26'];
const [ITS_KEPT, ITS_DROPPED] = ['198.51.100.0/26', '198.51.100.64/26'];
const OURS = [OUR_KEPT, OUR_DROPPED];
const ITS = [ITS_KEPT, ITS_DROPPED];

/** The stack prints each change to its forwarding table, however brief. */
const changesOf = ({ lines }: Program): string[] =>
  lines.filter((line) => /^(forward|delete) /.test(line));

export const ownStack: Scenario = {
  title: 'The example stack with its own parser, through restarts',
  daemons: ['BIRD'],
  async run(lab, name) {
    const namespace = await lab.namespace('us');
    const link = await lab.link(namespace, await lab.namespace(name));
    const [port] = link;
    const daemon = createDaemon(name, link, { prefixes: ITS, passive: true });
    const command = nodeCommand(namespace, 'examples/own-stack/main.ts');

    function start(announce: string[]): Program {
      const config = {
        localAs: OUR_AS,
        address: port.ipv4,
        listen: { address: port.ipv4, port: 179 },
        peers: [{ address: daemon.port.ipv4, remoteAs: daemon.config.as }],
        announce,
      };
      const file = namespace.write('/run/config.json', JSON.stringify(config));
      return namespace.start([...command, file, FORWARDING]);
    }
    const forwardsOn = (prefixes: string[]): Promise<void> =>
      until(() => {
        const entries = readFileSync(namespace.path(FORWARDING), 'utf8').trimEnd().split('\n');
        expect(entries.sort()).toEqual(prefixes.map((each) => `${each} via ${daemon.port.ipv4}`));
      });

    await daemon.start();
    const first = start(OURS);
    await holds(daemon, OURS);
    await forwardsOn(ITS);

    const throughOurRestart = watchForLoss(daemon, OURS);
    await first.kill();
    await holds(daemon, OURS, 'stale');
    const second = start([OUR_KEPT]);
    await holds(daemon, [OUR_KEPT]);
    await second.prints(/forwarding\.markStale.*endOfRib.*selection\.start.*purgeStale/s);
    expect(await throughOurRestart.lost()).toEqual([OUR_DROPPED]);
    expect(changesOf(second)).toEqual([]);
    await forwardsOn(ITS);

    await daemon.kill();
    await second.prints(/routes\.markStale/);
    await forwardsOn(ITS);
    await daemon.start('restart', { prefixes: [ITS_KEPT], passive: false });
    await second.prints(/routes\.markStale.*routes\.endOfRib.*routes\.purgeStale/s);
    await forwardsOn([ITS_KEPT]);
    await holds(daemon, [OUR_KEPT]);
    expect(changesOf(second)).toEqual([`delete ${ITS_DROPPED}`]);

    second.signal('SIGINT');
    expect(await second.exited).toBe(0);
    await holds(daemon, []);
  },
};
