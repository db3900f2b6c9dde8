import { existsSync, openSync } from 'node:fs';
import { createWebSocketReceiver } from '@statelyai/inspect';
import { replay, sequenceDiagram } from 'graceful-bgp/inspect';
import { buildUpdates } from 'graceful-bgp/wire';
import { describe, test } from 'vitest';
import { TraceFile } from '../../src/cli/trace-file.js';
import { read } from '../docs/pages.js';
import {
  differingAt,
  HOSTILE,
  HOSTILE_SHOWN,
  restartTrace,
  shutdownTrace,
  UNPRINTABLE,
} from '../inspect/story.js';
import { eventually, jsonLines, program } from './program.js';
import { routerFor } from './router.js';

const cli = program();
const trace = restartTrace();
cli.file('restart.jsonl', trace);
cli.file('differs.jsonl', trace.replace('"to":"Idle"', '"to":"Active"'));
const V4 = 'ipv4-unicast';

const router = (context, families) => routerFor(cli, context, { families });

/** The names of the actors that the relay of a running command shows. It loads no page. */
async function inspected(command) {
  const [, address] = await command.says(/open http(:\S+) to inspect/);
  const names = [];
  createWebSocketReceiver({ server: `ws${address}` }).subscribe(({ name }) => names.push(name));
  return names;
}

describe.concurrent('graceful-bgp', () => {
  test('prints its help and version', async ({ expect }) => {
    expect(await cli.run('--version')).toMatchObject({
      code: 0,
      stdout: `${JSON.parse(read('package.json')).version}\n`,
    });
    const bare = await cli.run();
    expect(bare).toMatchObject({ code: 2, stdout: '' });
    expect(bare.stderr).toMatch(/demo[\s\S]*run CONFIG[\s\S]*replay FILE[\s\S]*Exit codes/);
    expect(await cli.run('--help')).toMatchObject({ code: 0, stdout: bare.stderr });
    expect((await cli.run('run', '-h')).stdout).toMatch(/--record FILE[\s\S]*SIGUSR2/);
  });

  test.for([
    [['rnu'], '"rnu" is no command: use one of demo, run, replay'],
    [['run', cli.file('bad.yaml', '#\nlocalAs: x')], 'bad.yaml:2: localAs: must be an AS number'],
  ])('%j is one line and exit code 2', async ([args, message], { expect }) => {
    const { code, stdout, stderr } = await cli.run(...args);
    expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
    expect(stderr).toMatch(/^graceful-bgp: .*\n$/);
    expect(stderr).toContain(message);
  });

  test('demo prints to its end', async ({ expect }) => {
    const { code, stdout } = await cli.run('demo');
    expect(code).toBe(0);
    expect(stdout).toMatch(/\n Routes lost.*0 of 3.*3 of 3\n/);
  });

  test('run keeps its routes at a peer through a restart, and takes them at a stop', async (context) => {
    const { expect } = context;
    const { host, rib, config, until } = await router(context);
    const first = cli.start(['run', config, '--record', 'run.jsonl']);
    await until('synchronized');
    await first.says(/Z {2}holds 1 ipv4-unicast route of edge, 0 stale\n/);
    expect(
      Object.fromEntries([...rib.routes('cli', V4)].map((it) => [it.prefix, it.attributes])),
    ).toEqual({
      '198.51.100.0/24': { origin: 'igp', asPath: [65546], nextHop: '127.0.0.1' },
      '192.0.2.0/24': {
        origin: 'igp',
        asPath: [65546, 65546],
        nextHop: '127.0.0.1',
        med: 50,
        communities: ['64496:100'],
      },
    });

    const stopped = await first.stop('SIGUSR2');
    expect(stopped).toMatchObject({ code: 0, stderr: '' });
    await until('restarting');
    expect(rib.staleCount('cli', V4)).toBe(2);

    const words = (text) => text.match(/(?<=^ *\S+ {2})(?!holds|has no state file).*/gm);
    expect(words((await cli.run('replay', 'run.jsonl')).stdout)).toEqual(words(stopped.stdout));
    expect(stopped.stdout).toContain('has no state file: give the next start --restart');
    expect(() => new TraceFile(cli.path(config))).toThrow('which is not empty');

    cli.file(config, `${cli.read(config)}selectionDeferralTime: 60\n`);
    const second = cli.start(['run', config, '--restart', '--json']);
    await until('synchronized');
    expect(host.peerStatus('cli').negotiated.gracefulRestart).toMatchObject({
      restartState: true,
      families: [{ family: V4, forwardingState: true }],
    });
    expect([rib.count('cli', V4), rib.staleCount('cli', V4)]).toEqual([2, 0]);
    const { code, stdout } = await second.stop('SIGINT');
    await until('down');
    expect([code, rib.count('cli', V4)]).toEqual([0, 0]);
    expect(jsonLines(stdout).find(({ type }) => type === 'routes.update')).toMatchObject({
      peer: 'edge',
      updates: [{ announced: [{ prefixes: ['203.0.113.0/24'], attributes: { asPath: [64497] } }] }],
    });
  });

  test('run leaves out a route whose next hop the peer does not take, and that is no failure', async (context) => {
    const { rib, config, until } = await router(context);
    const text = cli.read(config).replace('id: edge,', `id: edge, extendedNextHop: ${V4},`);
    const item = '  - { prefixes: 10.0.0.0/8, nextHop: "2001:db8::1" }\n';
    const run = cli.start(['run', cli.file('refused.yaml', text + item), '--json']);
    await until('synchronized');
    context.expect([...rib.prefixes(V4)].sort()).toEqual(['192.0.2.0/24', '198.51.100.0/24']);
    const { code, stdout, stderr } = await run.stop();
    context.expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    context
      .expect(jsonLines(stdout).filter(({ kind }) => kind === 'routeNotSent'))
      .toMatchObject([
        { peer: 'edge', text: context.expect.stringMatching(/does not accept an IPv6 next hop/) },
      ]);
  });

  test('run holds a family with a built-in format to its maxPrefixes', async (context) => {
    const families = [V4, 'ipv4-vpn'];
    const { host, config, until } = await router(context, families);
    const keys = `id: edge, families: [${families}], maxPrefixes: { ipv4-vpn: 1 },`;
    const file = cli.file('limit.yaml', cli.read(config).replace('id: edge,', keys));
    const run = cli.start(['run', file]);
    await until('synchronized');
    const [feed] = host.feeds('ipv4-vpn');
    const attributes = { origin: 'igp', asPath: [64497], nextHop: '192.0.2.2' };
    const nlri = ['02', '03'].map((end) =>
      Buffer.from(`700006410000fbf000000001c000${end}`, 'hex'),
    );
    feed.send(
      buildUpdates({ announced: [{ family: 'ipv4-vpn', nlri, attributes }] }, feed.negotiated),
    );
    await run.says(/more ipv4-vpn routes than its maxPrefixes of 1/);
    context.expect((await run.stop()).code).toBe(0);
  });

  test("run shows a peer's text as text, serves the inspector, and leaves a trace when killed", async (context) => {
    const { expect } = context;
    const { host, config, until } = await router(context);
    const run = cli.start(['run', config, '--inspect', '--record', 'killed.jsonl']);
    const names = await inspected(run);
    await until('synchronized');
    host.handle({ type: 'peer.stop', peer: 'cli', message: HOSTILE });
    await run.says(/deletes all ipv4-unicast routes/);
    await eventually(() => expect(names).toContain('session edge'));
    const { stdout } = await run.stop('SIGKILL');
    expect(stdout).toContain(HOSTILE_SHOWN);
    expect(stdout).not.toMatch(UNPRINTABLE);
    const { speaker } = await replay(cli.read('killed.jsonl'));
    expect(speaker.peerStatus('edge').lastError.text).toContain(HOSTILE_SHOWN);
  });

  test.runIf(existsSync('/dev/full'))(
    'run keeps its sessions when the disk is full',
    async (context) => {
      const { config, until } = await router(context);
      const stdout = openSync('/dev/full', 'w');
      const run = cli.start(['run', config, '--record', '/dev/full'], { stdout });
      await until('synchronized');
      const { code, stderr } = await run.stop();
      context.expect(code).toBe(1);
      context
        .expect(stderr.match(/\S+ ends here, and sessions go on: no space left/g))
        .toEqual([
          '/dev/full ends here, and sessions go on: no space left',
          'timeline ends here, and sessions go on: no space left',
        ]);
    },
  );

  test('run stops for a restart when its reader has gone', async (context) => {
    const { host, rib, config, until } = await router(context);
    const run = cli.start(['run', config]);
    await until('synchronized');
    run.child.stdout.destroy();
    host.handle({ type: 'routes.refresh', peer: 'cli', family: V4 });
    context.expect(await run.ended).toMatchObject({
      code: 1,
      stderr: 'graceful-bgp: nobody reads the timeline any more: stopping for a restart\n',
    });
    await until('restarting');
    context.expect(rib.staleCount('cli', V4)).toBe(2);
  });

  test('run says why it cannot listen, and leaves the trace file usable', async (context) => {
    const { config, port } = await router(context);
    const busy = cli.file(
      'busy.yaml',
      `${cli.read(config)}listen: { address: 127.0.0.1, port: ${port} }`,
    );
    const { code, stderr } = await cli.run('run', busy, '--record', 'busy.jsonl');
    context.expect([code, cli.read('busy.jsonl')]).toEqual([1, '']);
    context.expect(stderr).toMatch(/^graceful-bgp: cannot listen.*in use.*change listen\n$/);
  });

  test('replay prints a timeline from standard input, up to a cut', async ({ expect }) => {
    const replaying = cli.start(['replay', '-', '--from', '1', '--to', '1.5', '--peer', 'edge']);
    replaying.child.stdin.end(trace.slice(0, -9));
    const { code, stdout, stderr } = await replaying.ended;
    expect(code).toBe(0);
    expect(stdout).toMatch(/^( {4}1\.010 {2}.*edge.*\n)+$/);
    expect(stdout).toContain('marks the ipv4-unicast routes of edge stale');
    expect(stderr).toMatch(/\d+ events replayed as recorded, up to where the file is cut off/);
  });

  test('replay marks a difference, prints the rest as recorded, and exits with 3', async ({
    expect,
  }) => {
    const { code, stdout, stderr } = await cli.run('replay', 'differs.jsonl');
    const [before, after] = stdout.split(/^ {4}1\.010 {2}\*\*\* Replay differs at line \d+: .*\n/m);
    expect(code).toBe(3);
    expect(before).toMatch(/End-of-RIB.*edge\n$/);
    expect(after).toMatch(/^.*loses in:1.*\n.*Established -> Active/);
    expect(after).toMatch(/deletes any stale ipv4-unicast routes of edge.*\n$/);
    expect(stderr).toMatch(
      /^.*differs.jsonl:\d+: after "tcp.closed".*was "Active" and is now "Idle"\n.*, and \d+ read from the record alone\n$/,
    );
  });

  test('replay --json says which lines were not replayed, and no filter hides the mark', async ({
    expect,
  }) => {
    const file = cli.file('twice.jsonl', cli.read('differs.jsonl') + trace);
    const { code, stdout } = await cli.run('replay', file, '--json', '--from=2.06', '--to=2.5');
    const told = jsonLines(stdout);
    expect(code).toBe(3);
    expect(told.slice(0, 6)).toMatchObject([
      { time: 1.01, type: 'notice', kind: 'differs', line: expect.any(Number) },
      { type: 'routes.update', replayed: false, updates: [{ announced: [{ family: V4 }] }] },
      { type: 'routes.endOfRib', replayed: false },
      { type: 'routes.purgeStale', replayed: false },
      { type: 'notice', kind: 'replayResumes', line: trace.split('\n').length },
      { type: 'speaker.start' },
    ]);
    expect(told.filter((line) => 'replayed' in line)).toHaveLength(3);
  });

  test('replay --mermaid draws past a difference, and exits with 3', async ({ expect }) => {
    expect(await cli.run('replay', 'differs.jsonl', '--mermaid')).toMatchObject({
      code: 3,
      stdout: await sequenceDiagram(cli.read('differs.jsonl')),
    });
  });

  test.for([
    [3, differingAt(trace, 2), /^.*:2: after "speaker.start".*\n.*:\d+: is damaged.*\n$/],
    [2, trace, /^.*:\d+: is damaged.*\n$/],
  ])(
    'replay prints up to a damaged line, and exits with %i',
    async ([exit, text, said], { expect }) => {
      const { code, stdout, stderr } = await cli.run(
        'replay',
        cli.file(`${exit}.jsonl`, `${text}{\n`),
      );
      expect(code).toBe(exit);
      expect(stdout).toContain('deletes any stale');
      expect(stderr).toMatch(said);
    },
  );

  test('replay --inspect prints past a difference, and exits with 3 at a signal', async ({
    expect,
  }) => {
    const replaying = cli.start(['replay', 'differs.jsonl', '--inspect', '--pace', '0']);
    await inspected(replaying);
    await replaying.says(/\*\*\* Replay differs.*deletes any stale.*the trace has ended/s);
    expect((await replaying.stop('SIGINT')).code).toBe(3);
  });

  test('replay draws a diagram', async ({ expect }) => {
    const { stdout } = await cli.run('replay', 'restart.jsonl', '--mermaid', '--from=1');
    expect(stdout).toBe(await sequenceDiagram(trace, { from: 1 }));
  });

  test("replay --json keeps a peer's text as text", async ({ expect }) => {
    const { stdout } = await cli.run('replay', cli.file('text.jsonl', shutdownTrace()), '--json');
    expect(stdout).not.toMatch(UNPRINTABLE);
    const told = jsonLines(stdout).find(({ message }) => message?.type === 'NOTIFICATION');
    expect(told).toMatchObject({ time: 1.01, type: 'receive', peer: 'edge' });
    expect(told.text).toContain(HOSTILE_SHOWN);
  });

  test('replay ends quietly when its reader has gone', async ({ expect }) => {
    const replaying = cli.start(['replay', 'restart.jsonl']);
    replaying.child.stdout.destroy();
    expect(await replaying.ended).toMatchObject({ code: 0, stderr: '' });
  });

  test('replay --inspect plays to a viewer, and stays until a signal', async ({ expect }) => {
    const replaying = cli.start(['replay', 'restart.jsonl', '--inspect', '--pace', '0']);
    const names = await inspected(replaying);
    await replaying.says(/the trace has ended/);
    expect((await replaying.stop('SIGINT')).code).toBe(0);
    expect(names).toContain('receiving speaker edge ipv4-unicast');
  });
});
