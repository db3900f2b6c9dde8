// The package as a browser gets it: built, and bundled through its own exports.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { replay, sequenceDiagram } from 'graceful-bgp/inspect';
import { afterAll, expect, test } from 'vitest';
import { ROOT } from '../docs/pages.js';
import { actorsAfterRestart, bundle, launch, serve, serveUi } from './chromium.js';

const newPage = await launch();
const folder = mkdtempSync(join(tmpdir(), 'bundle-'));
afterAll(() => rmSync(folder, { recursive: true }));
copyFileSync(join(ROOT, 'package.json'), join(folder, 'package.json'));
symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
execFileSync('npx', ['tsc', '-p', 'tsconfig.build.json', '--outDir', join(folder, 'dist')], {
  cwd: ROOT,
  stdio: 'inherit',
});

const RESTART = `
  import { createSimulator } from 'graceful-bgp/sim';
  function restart(options) {
    const sim = createSimulator({ chunks: 'random' });
    const [core, edge] = [sim.addRouter('core', options), sim.addRouter('edge')];
    sim.link(core, edge, { config: { gracefulRestart: { mode: 'full' } } });
    edge.announce('203.0.113.0/24');
    return [() => {}, () => edge.crash(), () => edge.restart()].map((act) => {
      act();
      sim.run(10);
      return core.rib.get('edge', 'ipv4-unicast', '203.0.113.0/24').stale;
    });
  }
`;

test('the core, simulator, codec and traces run a restart with nothing of Node', async () => {
  const script = `${RESTART}
    import { createSpeaker } from 'graceful-bgp';
    import { recordTo, replay, sequenceDiagram } from 'graceful-bgp/inspect';
    import { decode, encode } from 'graceful-bgp/wire';
    let trace = '';
    const stale = restart({ createSpeaker: recordTo((line) => (trace += line)) });
    const { speaker } = await replay(new Response(trace).body);
    const config = { localAs: 1, routerId: '1.1.1.1', peers: [{ id: 'P', remoteAs: 2 }] };
    const alone = createSpeaker(config);
    const [{ connection }] = alone.handle({ type: 'speaker.start' }, 0);
    const [{ message }] = alone.handle({ type: 'tcp.connected', connection }, 1);
    window.result = {
      stale,
      trace,
      snapshot: speaker.snapshot(),
      diagram: await sequenceDiagram(trace),
      open: decode(encode(message)),
      node: ['process', 'Buffer', 'require'].filter((name) => name in window),
    };
  `;
  const page = await newPage();
  await page.goto(await serve(await bundle(script, folder)));
  const result = await (await page.waitForFunction(() => window.result)).jsonValue();
  expect(result).toMatchObject({
    stale: [false, true, false],
    open: { type: 'OPEN', myAs: 1, bgpIdentifier: '1.1.1.1' },
    node: [],
  });
  // What was recorded in the browser replays the same in Node.
  expect((await replay(result.trace)).speaker.snapshot()).toEqual(result.snapshot);
  expect(await sequenceDiagram(result.trace)).toBe(result.diagram);
});

test('the host passes a drill with nothing of Node', async () => {
  const script = `
    import { createHost } from 'graceful-bgp/host';
    import { drill } from 'graceful-bgp/sim';
    import { buildUpdates } from 'graceful-bgp/wire';
    const family = 'ipv4-unicast';
    const attributes = { origin: 'igp', asPath: [1], nextHop: '192.0.2.1' };
    const announced = [{ family, prefixes: ['203.0.113.0/24'], attributes }];
    const start = (remembers) => async (platform, { forwardingPreserved }) => {
      const peers = [{ id: 'P', address: '192.0.2.2', remoteAs: 2, gracefulRestart: { mode: 'full' } }];
      const advertise = async ({ negotiated }) => buildUpdates({ announced }, negotiated);
      const host = createHost({ localAs: 1, routerId: '192.0.2.1', peers }, { platform, advertise });
      await host.start(remembers && forwardingPreserved ? { restart: { forwardingPreserved: [family] } } : {});
      return host;
    };
    const options = { address: '192.0.2.1', peers: [{ address: '192.0.2.2', as: 2 }] };
    window.result = [await drill(start(true), options), await drill(start(false), options)];
  `;
  const page = await newPage();
  await page.goto(await serve(await bundle(script, folder)));
  const [right, forgetful] = await (await page.waitForFunction(() => window.result)).jsonValue();
  expect(right.findings).toEqual([]);
  expect(forgetful.findings[0].cause).toContain('came back with F=0');
});

test('createBrowserInspector works as it is', async () => {
  const script = `${RESTART}
    import { createBrowserInspector } from '@statelyai/inspect';
    const iframe = document.body.appendChild(document.createElement('iframe'));
    const { inspect } = createBrowserInspector({ iframe, url: '${await serveUi()}' });
    iframe.addEventListener('load', () => restart({ inspect }));
  `;
  const page = await newPage();
  await page.goto(await serve(await bundle(script, folder)));
  expect(new Set(await actorsAfterRestart(page))).toEqual(
    new Set([
      'session edge',
      'advertising edge ipv4-unicast',
      'receiving speaker edge ipv4-unicast',
      'restarting speaker ipv4-unicast',
    ]),
  );
});
