// A fresh capture of two real daemons, neither of them ours, against the helper's own table.
import { readFileSync } from 'node:fs';
import { explainCapture } from 'graceful-bgp/inspect';
import { expect, test } from 'vitest';
import { createDaemon, ITS_AS, OUR_AS } from './daemons/index.js';
import { Lab } from './lab/lab.js';
import { until } from './lab/until.js';
import { holds, ITS, ITS_KEPT } from './scenarios/peering.js';

const FILE = '/run/any.pcap';

test('tcpdump -i any explains how BIRD restarts, with GoBGP as its helper', () =>
  Lab.run(async (lab) => {
    const [near, far] = await lab.link(await lab.namespace('helper'), await lab.namespace('bird'));
    const bird = createDaemon('BIRD', [near, far], { prefixes: ITS });
    const helper = createDaemon('GoBGP', [far, near], { as: OUR_AS, passive: true }, ITS_AS);
    const options = ['-i', 'any', '--immediate-mode', '-U', '-Z', 'root', '-w', FILE];
    await near.namespace.start(['tcpdump', ...options]).prints(/listening on/);
    await helper.start();
    await bird.start();
    await holds(helper, ITS);
    const explained = async () =>
      (await explainCapture(readFileSync(near.namespace.path(FILE)))).findings;
    await until(async () => {
      const markers = (await explained()).filter(
        ({ sender, text }) => sender === far.ipv4 && /End-of-RIB/.test(text),
      );
      expect(markers).toHaveLength(2);
    });

    await bird.kill();
    await holds(helper, ITS, 'stale');
    await bird.start('restart', { prefixes: ITS_KEPT });
    await holds(helper, ITS_KEPT);

    await until(async () => {
      const routes = (await explained()).filter(({ type }) => type === 'routes');
      for (const family of ['ipv4-unicast', 'ipv6-unicast']) {
        const common = { receiver: near.ipv4, sender: far.ipv4, basis: 'required' };
        expect(routes.filter((finding) => finding.family === family)).toMatchObject([
          { ...common, what: 'stale', count: 2 },
          { ...common, what: 'deleted', count: 1, reason: 'endOfRib' },
          { ...common, what: 'recovered', count: 1 },
        ]);
      }
    });
  }));
