import { viewerPage } from 'graceful-bgp/inspect';
import {
  receivingSpeakerMachine,
  restartingSpeakerMachine,
  sessionMachine,
} from 'graceful-bgp/machines';
import { describe, expect, test } from 'vitest';
import { advertisingMachine } from '../../machines/advertising/machine.js';
import { program } from '../cli/program.js';
import { read } from '../docs/pages.js';
import { statesOf } from '../inspect/diagrams/statechart.js';
import {
  collision,
  crowd,
  day,
  hardReset,
  interrupted,
  joinedAt,
  longLived,
  ownRestart,
  plainEvents,
  refresh,
  restart,
  traceOf,
  twoDrops,
} from '../inspect/incidents.js';
import { differingAt, HOSTILE, HOSTILE_SHOWN, network } from '../inspect/story.js';
import { launch } from './chromium.js';
import { fromFile, fromRelay, openHtml } from './sources.js';

const newPage = await launch();
const cli = program();
const RECEIVING = 'Receiving Speaker';

/** Steps on by keyboard until the step in hand has `text`. */
async function stepTo(viewer, text) {
  for (let steps = 0; !(await viewer.step()).includes(text); steps++) {
    expect(steps, `no step has ${text}`).toBeLessThan(40);
    await viewer.press('ArrowRight');
  }
}

describe.each([
  ['a file', fromFile],
  ['the relay', fromRelay],
])('from %s', (_, source) => {
  const open = (incident, options = {}) => source(newPage, incident, options);

  test('a restart', async () => {
    const viewer = await open(restart);
    expect(await viewer.why()).toMatch(
      /30 ipv4-unicast routes of edge were deleted at 42.07 s.*End-of-RIB without announcing these routes again \(RFC 4724 section 4.2\).*Stale since 30.01 s. The TCP connection was lost/s,
    );

    await viewer.mark(/120 stale/);
    expect(await viewer.counts()).toEqual({ fresh: 0, stale: 120, longLived: 0 });
    expect(await viewer.rows()).toMatchObject({
      session: 'Active',
      'ipv4-unicast': 'Stale, Restarting',
      RestartTimer: '90 s left',
    });
    expect(await viewer.lit('Session')).toMatchObject({
      states: ['Active'],
      arrows: ['Established > Idle', 'Idle > Active'],
      rules: [
        expect.stringMatching(
          /TcpConnectionFails \(18\) \[gracefulRestartReceived\] RFC 4724 section 5/,
        ),
        expect.stringMatching(/\[eitherSideMayRetain\] RFC 4724 section 4.2/),
      ],
    });
    expect(await viewer.lit(RECEIVING)).toMatchObject({
      states: ['Retaining.Stale.Restarting'],
      arrows: ['Fresh > Retaining'],
    });

    await stepTo(viewer, 'receives OPEN AS 64513, hold 90 s, GR 90 s R=1 N=1 ipv4-unicast F=1');
    expect((await viewer.lit('Session')).states).toEqual(['OpenConfirm']);
    expect((await viewer.rows()).RestartTimer).toBe('78 s left');
    await viewer.press('ArrowRight');
    expect(await viewer.lit(RECEIVING)).toMatchObject({
      states: ['Retaining.Stale.Recovering'],
      arrows: ['Retaining.Stale.Restarting > Retaining.Stale.Recovering'],
    });
    expect(await viewer.bars('RestartTimer')).toEqual(['90 s, stopped with 78 s left']);

    await viewer.mark(/30 deleted/);
    expect(await viewer.step()).toMatch(
      /leaving 30 ipv4-unicast routes stale.*End-of-RIB ipv4-unicast/s,
    );
    expect(await viewer.counts()).toEqual({ fresh: 90, stale: 0, longLived: 0 });
    expect(await viewer.lit(RECEIVING)).toEqual({
      states: ['Fresh.Synchronized'],
      arrows: ['Retaining > Fresh'],
      rules: [
        expect.stringMatching(
          /^Stale.Recovering → Fresh.Synchronized.*EndOfRib RFC 4724 section 4.2/,
        ),
      ],
    });
    expect(await viewer.page.innerText('.peak')).toBe('120 routes');
    expect(await viewer.page.innerText('.earlier')).toMatch(
      /OpenSent\s+42.03 s\s+Active\s+30.01 s\s+Idle\s+30.01 s/,
    );
    await viewer.page.getByLabel('All peers').check();
    expect((await viewer.counts()).fresh).toBe(170);
  });

  test('a long-lived period', async () => {
    const viewer = await open(longLived);
    await viewer.press('Home', 'Shift+ArrowRight', 'Shift+ArrowRight');
    expect(await viewer.clock()).toBe('90.01 s');
    expect(await viewer.counts()).toEqual({ fresh: 0, stale: 0, longLived: 40 });
    expect(await viewer.why()).toMatch(
      /10 ipv4-unicast routes of edge were deleted.*NO_LLGR.*40 ipv4-unicast routes became long-lived/s,
    );
    expect(await viewer.lit(RECEIVING)).toEqual({
      states: ['Retaining.LongLived.Waiting'],
      arrows: ['Retaining.Stale > Retaining.LongLived'],
      rules: [
        expect.stringContaining('RestartTimer_Expires [hasLongLivedPeriod] RFC 9494 section 4.2'),
      ],
    });
    expect(await viewer.rows()).toMatchObject({
      'ipv4-unicast': 'LongLived, Waiting',
      RestartTimer: 'ran out',
      LongLivedStaleTimer: '3600 s left',
    });

    expect(await viewer.page.locator('.mark').allTextContents()).toContain(
      '✕ 10 deleted, ◆ 40 long-lived',
    );
    expect(await viewer.page.locator('.tick').allTextContents()).toContain('1h 01m 30.01s');

    await viewer.mark(/40 deleted/);
    expect(await viewer.why()).toContain('The Long-Lived Stale Time of 3600 s ran out');
    expect(await viewer.counts()).toEqual({ fresh: 0, stale: 0, longLived: 0 });
    expect(await viewer.lit(RECEIVING)).toMatchObject({
      states: ['NoRoutes'],
      arrows: ['Retaining > NoRoutes'],
    });
  });

  test('a collision', async () => {
    const viewer = await open(collision);
    await viewer.press('Home');
    await stepTo(viewer, 'accepts another connection');
    expect(await viewer.rows()).toMatchObject({
      'connection 1, ours': 'OpenSent',
      'connection 2, theirs': 'OpenSent',
    });
    expect(await viewer.page.textContent('[data-state=OpenSent] .connection')).toBe('1,2');

    await viewer.press('ArrowRight');
    expect(await viewer.step()).toContain(
      'sends NOTIFICATION 6/7 Cease, Connection Collision Resolution on our connection',
    );
    expect(await viewer.lit('Session')).toEqual({
      states: ['OpenConfirm'],
      arrows: ['OpenSent > Idle', 'OpenSent > OpenConfirm'],
      rules: [
        expect.stringMatching(
          /connection 1, ours: OpenSent → Idle.*OpenCollisionDump \(23\) RFC 4271 section 6.8/,
        ),
        expect.stringMatching(
          /connection 2, theirs: .*BGPOpen \(19\) \[winsCollision\] RFC 4271 section 6.8/,
        ),
      ],
    });
    await viewer.press('End');
    expect(await viewer.rows()).toMatchObject({
      'connection 1, ours': '',
      'connection 2, theirs': 'Established',
    });
  });

  test('our own restart, with whom it waits for', async () => {
    const viewer = await open(ownRestart);
    expect(await viewer.peers()).toEqual(['slow', 'edge']);
    await viewer.press('Home');
    await stepTo(viewer, 'restarts, with forwarding preserved');
    expect(await viewer.ownRows()).toMatchObject({
      'ipv4-unicast': 'Deferring',
      Selection_Deferral_Timer: '60 s left',
      'waits for': 'edge, slow',
    });
    await stepTo(viewer, 'has selected its ipv4-unicast routes');
    expect(await viewer.ownRows()).toMatchObject({ PurgeTimer: '300 s left', 'waits for': 'slow' });
    expect((await viewer.lit('Restarting Speaker')).states).toEqual(['Waiting.AdvertisedEarly']);
    await viewer.page.getByLabel('Family').selectOption('ipv6-unicast');
    expect((await viewer.lit('Restarting Speaker')).states).toEqual(['Waiting.SelectingEarly']);
    await viewer.press('End');
    expect(await viewer.ownRows()).toMatchObject({ 'ipv4-unicast': 'Running', 'waits for': '' });
  });

  test('a withdrawal, and then a Hard Reset', async () => {
    const viewer = await open(hardReset);
    expect(await viewer.why()).toMatch(/15 ipv4-unicast routes of edge were deleted.*Hard Reset/s);
    expect(await viewer.why()).not.toMatch(/stale/i);
    await viewer.mark(/5 withdrawn/);
    expect(await viewer.why()).toMatch(/5 ipv4-unicast routes of edge were withdrawn.*UPDATE/s);
    expect(await viewer.counts()).toEqual({ fresh: 15, stale: 0, longLived: 0 });
  });

  test('an enhanced route refresh', async () => {
    const viewer = await open(refresh);
    await viewer.mark(/20 stale/);
    expect(await viewer.why()).toMatch(/20 ipv4-unicast routes of edge went stale.*RFC 7313/s);
    await viewer.press('End');
    expect(await viewer.why()).toContain('none was deleted');
    expect(await viewer.counts()).toEqual({ fresh: 20, stale: 0, longLived: 0 });
  });

  test('routes that went stale in two drops name both', async () => {
    const viewer = await open(twoDrops);
    expect(await viewer.why()).toMatch(
      /3 ipv4-unicast routes of edge were deleted.*Some were stale since 10.01 s.*More went stale at 40.01 s/s,
    );
  });

  test('a speaker from a snapshot says why routes went, though it cannot count them', async () => {
    const viewer = await open(joinedAt(20, restart));
    expect(await viewer.page.innerText('.warnings')).toContain('are not counted');
    expect(await viewer.why()).toMatch(
      /An unknown number of ipv4-unicast routes of edge were deleted.*End-of-RIB.*Stale since.*TCP connection was lost/s,
    );
    expect(await viewer.page.innerText('[data-peer=edge] h3')).toContain('may have lost routes');
    expect(await viewer.counts()).toEqual({ fresh: 90, stale: 0, longLived: 0 });
    await viewer.press('Home');
    expect((await viewer.counts()).fresh).toBe('unknown');
  });

  test('a host on plain events: its counts are unknown, and the sending of its table is drawn', async () => {
    const viewer = await open(plainEvents);
    await viewer.page.getByRole('button', { name: 'Advertising', exact: true }).click();
    await viewer.press('Home');
    await stepTo(viewer, 'advertises its ipv4-unicast routes');
    expect((await viewer.lit('Advertising')).states).toEqual(['InitialUpdate.Sending']);
    await stepTo(viewer, 'sends End-of-RIB ipv4-unicast');
    expect(await viewer.lit('Advertising')).toMatchObject({
      states: ['UpToDate'],
      arrows: ['InitialUpdate > UpToDate'],
    });
    expect(await viewer.flaws()).toEqual([]);

    await viewer.mark(/stale/);
    expect(await viewer.counts()).toEqual({
      fresh: 'unknown',
      stale: 'unknown',
      longLived: 'unknown',
    });
    expect(await viewer.why()).toContain(
      'An unknown number of ipv4-unicast routes of edge went stale',
    );
    expect((await viewer.lit('Advertising')).states).toEqual([]);
    await viewer.press('End');
    expect((await viewer.lit('Session')).rules).toEqual([
      expect.stringContaining('UpdateMsgErr (28)'),
    ]);
  });

  test('a stop in the middle of our restart', async () => {
    const viewer = await open(interrupted);
    await viewer.press('End');
    expect(await viewer.ownRows()).toMatchObject({
      'ipv4-unicast': 'Interrupted',
      'waits for': '',
    });
    expect(await viewer.lit('Restarting Speaker')).toMatchObject({
      states: ['Interrupted'],
      arrows: ['Waiting > Interrupted'],
    });
  });

  test("a peer's id and its shutdown text stay text", async () => {
    const peer = '</script><!--<img src=x onerror=alert(1)>\u202e';
    const viewer = await open((options) => {
      const { sim, edge } = network({ peer, ...options });
      edge.handle({ type: 'peer.stop', peer: 'core', message: HOSTILE });
      sim.run(1);
    });
    expect(await viewer.peers()).toEqual(['</script><!--<img src=x onerror=alert(1)>\\u202e']);
    expect(await viewer.why()).toContain(HOSTILE_SHOWN);
    await viewer.page.getByRole('button', { name: 'Context' }).click();
    expect(await viewer.page.locator('img, br').count()).toBe(0);
    expect(await viewer.page.locator('script').count()).toBe(2);
  });

  test.each([
    ['a restart', restart],
    ['a long-lived period', longLived],
    ['a collision', collision],
    ['our own restart', ownRestart],
    ['a Hard Reset', hardReset],
    ['two drops', twoDrops],
    ['a host on plain events', plainEvents],
    ['a restart after a snapshot', joinedAt(20, restart)],
  ])('no label is covered or cut off at any step of %s', async (_, incident) => {
    const viewer = await open(incident);
    await viewer.press('Home');
    const [, steps] = /of (\d+)/.exec(await viewer.page.innerText('output'));
    expect(Number(steps)).toBeGreaterThan(5);
    for (let step = 0; step < steps; step++) {
      expect(await viewer.flaws(), await viewer.step()).toEqual([]);
      expect(await viewer.step()).not.toMatch(/\b(in|dial):\d/);
      await viewer.press('ArrowRight');
    }
  });
});

test('the charts have every state of the machines, and a click lists its transitions', async () => {
  const { page, lit } = await fromFile(newPage, restart);
  for (const [tab, machine] of [
    ['Advertising', advertisingMachine],
    [RECEIVING, receivingSpeakerMachine],
  ]) {
    await page.getByRole('button', { name: tab, exact: true }).click();
    const paths = [sessionMachine, machine, restartingSpeakerMachine].flatMap(({ root }) =>
      statesOf(root).map(({ path }) => path.join('.')),
    );
    const drawn = await page.$$eval('[data-state]', (all) =>
      all.map(({ dataset }) => dataset.state),
    );
    expect(drawn.sort()).toEqual(paths.sort());
  }
  await page.click('[data-state="Retaining.Stale.Restarting"]');
  const { rules } = await lit(RECEIVING);
  expect(rules).toContainEqual(
    expect.stringMatching(
      /→ Fresh.Synchronizing SessionEstablished \[forwardingStateBitClear\] RFC 4724 section 4.2/,
    ),
  );
  expect(rules.filter((rule) => !/RFC \d+ section \d/.test(rule))).toEqual([]);
});

test.each(['Enter', 'Space'])('%s on a state lists its transitions', async (key) => {
  const { page, lit } = await fromFile(newPage, restart);
  await page.locator('[data-state=Connect]').press(key);
  expect((await lit('Session')).rules).toContainEqual(
    expect.stringContaining('Connect → OpenSent'),
  );
});

test('a trace of format 1 says why its route went', async () => {
  const html = await viewerPage(read('test/inspect/fixtures/trace-v1.jsonl'));
  const viewer = await openHtml(newPage, html);
  expect(await viewer.why()).toMatch(/1 ipv4-unicast route of \S+ was deleted.*End-of-RIB/s);
  expect(await viewer.counts()).toEqual({ fresh: 3, stale: 0, longLived: 0 });
});

test('the charts and the context follow the pointer and the keys', async () => {
  const viewer = await fromFile(newPage, restart);
  const { page } = viewer;
  const context = (key) =>
    page.innerText(`[aria-label="Context of ${RECEIVING}"] > [data-key=${key}]`);
  await page.getByRole('button', { name: 'Context' }).click();
  await page.getByLabel('Stretch busy moments').uncheck();
  const { x, y, width } = await page.getByRole('slider').boundingBox();
  await page.mouse.move(x + 0.2 * width, y + 5);
  await page.mouse.down();
  expect([(await viewer.counts()).fresh, await context('generation')]).toEqual([
    120,
    'generation 0',
  ]);
  await page.mouse.move(x + 0.42 * width, y + 5);
  await page.mouse.up();
  expect((await viewer.lit(RECEIVING)).states).toEqual(['Retaining.Stale.Restarting']);
  expect(await context('generation')).toMatch(/ 1$/);

  const seconds = async () => Number.parseFloat(await viewer.clock());
  const before = await seconds();
  expect(Number.parseFloat((await viewer.rows()).RestartTimer)).toBeCloseTo(120.01 - before, 0);
  await viewer.press('.');
  const stride = (await seconds()) - before;
  expect(stride).toBeGreaterThan(1);
  await viewer.press('+', ',');
  expect(await seconds()).toBeCloseTo(before + stride / 2, 1);
  await viewer.press('ArrowDown');
  expect([(await viewer.counts()).fresh, (await viewer.lit('Session')).states]).toEqual([
    80,
    ['Established'],
  ]);
});

test('it is dark where the system is, and the button changes that', async () => {
  const { page } = await fromFile(newPage, longLived, { colorScheme: 'dark' });
  const brightness = () =>
    page.$eval('body', (body) => Number(/\d+/.exec(getComputedStyle(body).backgroundColor)));
  expect(await brightness()).toBeLessThan(50);
  await page.getByRole('button', { name: 'Light' }).click();
  expect(await brightness()).toBeGreaterThan(200);
  // The three kinds of route differ with their colours taken out.
  const fills = await page.$$eval('.area', (all) =>
    all.map((area) => getComputedStyle(area).backgroundImage.replace(/\(.*/, '')),
  );
  expect(new Set(fills).size).toBe(3);
});

test("the file's own policy stops a script in it from sending anything", async () => {
  const page = await newPage();
  await page.setContent(await viewerPage(traceOf(collision)));
  const violated = await page.evaluate(
    () =>
      new Promise((resolve) => {
        addEventListener('securitypolicyviolation', (event) => resolve(event.effectiveDirective));
        fetch('data:,').then(
          () => resolve('fetched'),
          () => {},
        );
      }),
  );
  expect(violated).toBe('connect-src');
});

test('of 1,000 peers, those in trouble come first, and the search finds any other', async () => {
  const viewer = await fromFile(newPage, crowd(1000));
  const peers = await viewer.peers();
  expect([peers.length, ...peers.slice(0, 4)]).toEqual([25, 'pe1000', 'pe999', 'pe1', 'pe2']);
  expect(await viewer.why()).toMatch(/routes of pe1000 were deleted.*Restart Time/s);
  await viewer.press('/');
  await viewer.page.keyboard.type('pe777');
  expect(await viewer.peers()).toEqual(['pe777']);
  expect(await viewer.counts()).toEqual({ fresh: 5, stale: 0, longLived: 0 });
  await viewer.page.getByLabel('All peers').check();
  expect((await viewer.counts()).fresh).toBe(4995);
  await viewer.page.fill('#search', 'drop');
  expect(await viewer.peers()).toEqual(['pe1000', 'pe999']);
});

test('a day of UPDATEs opens on its one restart', async () => {
  const viewer = await fromFile(newPage, day(5));
  expect(await viewer.why()).toContain(
    '100 ipv4-unicast routes of edge went stale at 12h 00m 05.01s',
  );
  expect(
    Number(/of ([\d,]+)/.exec(await viewer.page.innerText('output'))[1].replace(',', '')),
  ).toBeLessThan(2000);
  expect(await viewer.flaws()).toEqual([]);
});

test('replay --html writes a file that says where replay differs, and still counts routes', async () => {
  const file = cli.file('differs.jsonl', differingAt(traceOf(restart), 20));
  const { code, stdout } = await cli.run('replay', file, '--html');
  expect(code).toBe(3);
  const viewer = await openHtml(newPage, stdout);
  expect(await viewer.page.innerText('.warnings')).toContain('Replay differs at line 20');
  expect(await viewer.why()).toContain('30 ipv4-unicast routes of edge were deleted');
  expect((await viewer.lit('Session')).states).toEqual([]);
});

test('past its limit replay --html writes nothing, and says how to take a part', async () => {
  const [header] = traceOf(collision).split('\n');
  const steps = Array.from({ length: 200_001 }, (_, second) =>
    JSON.stringify({ now: 1000 * second, event: { type: 'igp.converged' }, effects: [] }),
  );
  const file = cli.file('long.jsonl', [header, ...steps, ''].join('\n'));
  expect(await cli.run('replay', file, '--html')).toEqual({
    code: 2,
    stdout: '',
    stderr:
      "graceful-bgp: the trace passes the viewer's limit of 200,000 steps at 200000 s: choose a part with --peer, --from or --to\n",
  });
  expect((await cli.run('replay', file, '--html', '--from', '199000')).code).toBe(0);
});
