import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { recordTo, viewerPage } from 'graceful-bgp/inspect';
import { SimulationError, type Simulator, simulate } from 'graceful-bgp/sim';
import { expect, onTestFinished, test } from 'vitest';

// #region pages
/** As `simulate`, but a failure leaves a page for each router in `folder`. */
async function simulateWithPages(folder: string, scenario: (sim: Simulator) => unknown) {
  try {
    await simulate(scenario, { record: recordTo });
  } catch (error) {
    const traces = error instanceof SimulationError ? error.traces : {};
    for (const [name, trace] of Object.entries(traces)) {
      writeFileSync(join(folder, `${name}.html`), await viewerPage(trace));
    }
    throw error;
  }
}
// #endregion

test('a scenario that fails leaves a page for each router', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'pages-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const played = simulateWithPages(folder, (sim) => {
    const [core, edge] = [sim.addRouter('core'), sim.addRouter('edge')];
    sim.link(core, edge);
    edge.announce('203.0.113.0/24');
    sim.run(1);
    edge.crash();
    sim.run(1);
    expect(core.forwarding.size).toBe(1);
  });
  await expect(played).rejects.toThrow('expected +0 to be 1');
  for (const name of ['core', 'edge']) {
    expect(readFileSync(join(folder, `${name}.html`), 'utf8')).toMatch(/^<!doctype html>/);
  }
});
