// `graceful-bgp drill` against each router of the guide, with the guide's own configs.
import { readFileSync } from 'node:fs';
import type { RouterDrillResult } from 'graceful-bgp/sim';
import { expect } from 'vitest';
import type { DaemonName } from '../daemons/daemon.js';
import { Frr } from '../daemons/frr.js';
import { createDaemon, HELPERS } from '../daemons/index.js';
import { nodeCommand } from '../lab/bundle.js';
import { Lab, type Port } from '../lab/lab.js';
import { until } from '../lab/until.js';
import { snippetUnder } from '../manual.js';

export const GUIDE = 'docs/guides/drill-a-router.md';
const EXAMPLE = 'Example router';
export const ROUTERS = [...HELPERS, EXAMPLE];
/** The drill is in another machine, so its command only asks the test for the restart. */
const RESTART = 'please restart';

export const read = (file: string): string =>
  readFileSync(new URL(`../../../${file}`, import.meta.url), 'utf8');

interface Router {
  restart(): Promise<unknown>;
  /** The drill's routes in its own table. */
  routes(): Promise<unknown[]>;
}

async function startDaemon(name: DaemonName, link: [Port, Port]): Promise<Router> {
  const daemon = createDaemon(name, link, { file: snippetUnder(name, GUIDE) });
  await daemon.start();
  // Until then it sets the R bit, which leaves a scenario inconclusive.
  if (daemon instanceof Frr) await daemon.settled();
  return {
    restart: () => daemon.kill().then(() => daemon.start('restart')),
    routes: () => daemon.routes(),
  };
}

async function startExample({ namespace }: Port): Promise<Router> {
  const file = namespace.write('/run/router.json', snippetUnder(EXAMPLE, GUIDE));
  const start = () => namespace.start([...nodeCommand(namespace, 'examples/router/main.ts'), file]);
  const program = start();
  await program.prints(/adopted/);
  return {
    restart: () => program.kill().then(start),
    routes: async () =>
      (await namespace.run('ip', 'route', 'show', 'proto', '201')).match(/.+/g) ?? [],
  };
}

export const drillOf = (name: string): Promise<RouterDrillResult[]> =>
  Lab.run(async (lab) => {
    const [far, near] = await lab.link(await lab.namespace(name), await lab.namespace('drill'));
    for (const { namespace, device, ipv4 } of [far, near])
      await namespace.ip(
        `address del ${ipv4}/30 dev ${device}`,
        `address add ${ipv4}/24 dev ${device}`,
      );
    await near.namespace.ip(`address add 192.0.2.3/24 dev ${near.device}`);
    const router = await (name === EXAMPLE
      ? startExample(far)
      : startDaemon(name as DaemonName, [near, far]));

    const file = near.namespace.write('/run/drill.yaml', read('examples/lab/drill.yaml'));
    const flags = ['--json', '--restart', `echo ${RESTART}`, '--html', '/run/drill.html'];
    const command = [...nodeCommand(near.namespace, 'src/cli/main.ts'), 'drill', file, ...flags];
    let restarted: Promise<unknown> | undefined;
    const drill = near.namespace.start(command, (line) => {
      lab.log('drill', line);
      if (line === RESTART)
        restarted = router.restart().catch((error) => lab.log(name, `${error}`));
    });
    const code = await drill.exited;
    await restarted;
    const results = drill.lines
      .filter((line) => line.startsWith('{'))
      .map((line) => JSON.parse(line));
    expect(code).toBe(results.some(({ verdict }) => verdict === 'fail') ? 3 : 0);
    expect(readFileSync(near.namespace.path('/run/drill.html'), 'utf8')).toMatch(
      /^<!doctype html>/,
    );
    await until(async () => expect(await router.routes()).toEqual([]));
    return results;
  });

/** The guide, with its table made from a drill of each router. */
export function guideWith(drills: RouterDrillResult[][]): string {
  const row = (cells: string[]): string => `| ${cells.join(' | ')} |\n`;
  const rows = (drills[0] ?? []).map(({ scenario, section }, index) => {
    const verdicts = drills.map((results) => `${results[index]?.verdict}`);
    const name = scenario.charAt(0).toUpperCase() + scenario.slice(1);
    const cells = verdicts.map((verdict) => (verdict === 'fail' ? '**fail**' : verdict));
    return row([name, section.replace('RFC ', '').replace(' section ', ', '), ...cells]);
  });
  const heads = ['Scenario', 'RFC, section', ...ROUTERS];
  const table = `${row(heads)}${'|---'.repeat(heads.length)}|\n${rows.join('')}`;
  return read(GUIDE).replace(/^\| Scenario \|.*\n(\|.*\n)+/m, table);
}
