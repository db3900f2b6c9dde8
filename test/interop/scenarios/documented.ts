import { expect } from 'vitest';
import { DAEMONS } from '../daemons/index.js';
import { snippetUnder, tableUnder } from '../manual.js';
import { converged, holds, ITS_KEPT, OURS, prepare, type Scenario } from './peering.js';

export const documented: Scenario = {
  title: 'The configs on this page',
  daemons: DAEMONS,
  async run(lab, name) {
    const file = snippetUnder(name);
    const { us, daemon } = await prepare(lab, name, { daemon: { file, prefixes: ITS_KEPT } });
    const config = JSON.parse(snippetUnder('Our side'));
    const nextHops = { [config.peers[0].id]: us.setup.nextHops[name] ?? {} };
    await daemon.start();
    await us.start({ config, nextHops });
    // ExaBGP's table is read through an API process, which a user's config has no need of.
    if (name === 'ExaBGP') await holds(us, ITS_KEPT);
    else await converged(us, daemon, ITS_KEPT);

    const [names = [], versions = []] = tableUnder('Matrix');
    expect(await daemon.version()).toBe(versions[names.indexOf(name)]);
    if (name === 'ExaBGP') return;
    await us.kill();
    await holds(daemon, OURS, 'stale');
  },
};
