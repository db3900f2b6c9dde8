// A planned restart is never a cold start in silence, and a shutdown always is one.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { replay } from 'graceful-bgp/inspect';
import { describe, test } from 'vitest';
import { eventually } from '../cli/program.js';
import { canUnshare, cli, FIRST, isLinux, preserved, SECOND, service, UNSHARE } from './rig.js';

/** Starts it again, and expects that the router has kept the routes. */
async function expectRestart(it, { expect }, options) {
  await it.until('restarting');
  const run = await it.start(options);
  expect(preserved(it)).toBe(true);
  expect(it.host.peerStatus('cli').lastRestart.families[0].end.reason.kind).toBe('endOfRib');
  expect(it.held()).toEqual([SECOND, FIRST]);
  return run;
}

const saved = (it) => eventually(() => JSON.parse(cli.read(it.state)));

/** Puts the state file on a small tmpfs in a mount namespace of its own, and fills that. */
async function fillDisk(it, { onTestFinished }) {
  const folder = cli.path(`${it.port}.disk`);
  mkdirSync(folder);
  const script = 'mount -t tmpfs -o size=16k disk "$0" && echo && exec cat';
  const holder = spawn('unshare', ['--map-root-user', '--mount', 'sh', '-c', script, folder]);
  onTestFinished(() => void holder.kill());
  await once(holder.stdout, 'data');
  const disk = `/proc/${holder.pid}/root${folder}`;
  writeFileSync(`${disk}/filler`, Buffer.alloc(16 * 1024));
  it.line[it.line.indexOf(it.state)] = `${disk}/state`;
  return { state: `${disk}/state`, makeRoom: () => rmSync(`${disk}/filler`) };
}

/** The speaker that `unshare` has started. */
const pidOne = ({ child: { pid } }) =>
  Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'));

describe.concurrent('the state file', () => {
  test.runIf(canUnshare).for([
    ['has room before SIGUSR2', true, 'SIGUSR2'],
    ['has room before a crash', true, 'SIGKILL'],
    ['is still full at SIGUSR2', false, 'SIGUSR2'],
    ['is still full at a crash', false, 'SIGKILL'],
  ])(
    'a disk that is full at the first start, and %s, loses no route',
    async ([, hasRoom, signal], context) => {
      const it = await service(context);
      const disk = await fillDisk(it, context);
      const run = await it.start();
      await run.says(/cannot write the state file, and will keep trying: no space left/);
      if (hasRoom) disk.makeRoom();
      if (hasRoom && signal === 'SIGKILL') await run.says(/the state file is written again/);
      context.expect((await run.stop(signal)).code).toBe(signal === 'SIGUSR2' ? 0 : signal);
      const { stderr } = await (await expectRestart(it, context)).stop();
      context.expect(stderr.includes('was not written in full')).toBe(!hasRoom);
      context.expect([disk.state, `${disk.state}.new`].filter(existsSync)).toEqual([]);
    },
  );

  test('one that was deleted is written again at the stop', async (context) => {
    const it = await service(context);
    const run = await it.start();
    await saved(it);
    rmSync(cli.path(it.state));
    await run.stop('SIGUSR2');
    await (await expectRestart(it, context)).stop();
  });

  test('if it cannot be written at all, `stop --restart` is refused and SIGUSR2 says so', async (context) => {
    const it = await service(context);
    mkdirSync(cli.path(`${it.state}.new`));
    const run = await it.start();
    await context.expect(it.order('stop', '--restart')).rejects.toThrow('so the speaker goes on');
    context.expect(await it.order('status')).toContain('Established');
    context.expect(await run.stop('SIGUSR2')).toMatchObject({
      code: 1,
      stderr: context.expect.stringContaining('give the next start --restart'),
    });
  });

  test('one that is half written starts the speaker, which says so', async (context) => {
    const it = await service(context);
    await (await it.start()).stop('SIGUSR2');
    cli.file(it.state, cli.read(it.state).slice(0, 60));
    const { stderr } = await (await expectRestart(it, context)).stop();
    context.expect(stderr).toContain(`${it.state} was not written in full`);
  });

  test.runIf(isLinux)(
    'a second speaker is refused, and a crash leaves no lock',
    async (context) => {
      const { expect } = context;
      const [it, other] = [await service(context), await service(context)];
      const folder = `${it.port}-${'long'.repeat(30)}`;
      mkdirSync(cli.path(folder));
      it.line[it.line.indexOf(it.state)] = `${folder}/state`;
      const run = await it.start();
      const path = cli.path(`${folder}/state`);
      expect(await cli.run('run', other.config, '--state', path)).toMatchObject({
        code: 1,
        stderr: `graceful-bgp: another process is using ${path}: stop it, or name another\n`,
      });
      expect(other.sessions()).toBe(0);
      await run.stop('SIGKILL');
      expect(await (await expectRestart(it, context)).stop()).toMatchObject({
        code: 0,
        stderr: '',
      });
      expect(readdirSync(cli.path(folder))).toEqual([]);
    },
  );

  test('each write is flushed before the rename, and the folder after it', async (context) => {
    const it = await service(context);
    const spy = cli.file(
      `${it.port}.cjs`,
      `const fs = require('node:fs');
      const { fsync, renameSync } = fs;
      fs.fsync = (fd, done) => fsync(fd, (error) => {
        console.error(fs.fstatSync(fd).isFile() ? 'file' : 'folder');
        done(error);
      });
      fs.renameSync = (...paths) => (console.error('rename'), renameSync(...paths));`,
    );
    const run = await it.start({ node: ['--require', `./${spy}`] });
    await it.order('drain');
    context.expect((await run.stop('SIGUSR2')).stderr).toBe('file\nrename\nfolder\n'.repeat(2));
  });

  test('commands that come together all reach it', async (context) => {
    const it = await service(context);
    const run = await it.start();
    const prefixes = Array.from({ length: 20 }, (_, index) => `10.${index}.0.0/16`);
    await Promise.all(prefixes.map((prefix) => it.order('announce', prefix)));
    context.expect((await saved(it)).data.routes).toHaveLength(20);
    await it.holds(FIRST, SECOND, ...prefixes);
    await run.stop();
  });
});

describe.concurrent('a signal that comes early', () => {
  /** Starts it on a config that never arrives, and waits until it is reading that. */
  async function loading(it, { onTestFinished }, { line = it.line, ...options } = {}) {
    const pipe = cli.path(`${it.port}.pipe`);
    execFileSync('mkfifo', [pipe]);
    const run = cli.start(line.with(1, pipe), options);
    const writer = await eventually(() =>
      openSync(pipe, constants.O_WRONLY | constants.O_NONBLOCK),
    );
    onTestFinished(() => closeSync(writer));
    return run;
  }

  test.runIf(canUnshare).for([
    ['SIGTERM', [], false],
    ['SIGINT', ['--restart-on-sigterm'], false],
    ['SIGTERM', ['--restart-on-sigterm'], true],
    ['SIGUSR2', [], true],
  ])('%s with %j, while PID 1 loads the config', async ([signal, flags, restarts], context) => {
    const it = await service(context, {}, ...flags);
    await (await it.start()).stop('SIGUSR2');
    const run = await loading(it, context, { within: UNSHARE });
    process.kill(pidOne(run), signal);
    context.expect(await run.ended).toMatchObject({ code: 0, stderr: '' });
    context.expect(existsSync(cli.path(it.state))).toBe(restarts);
  });

  test.runIf(canUnshare)(
    'SIGTERM to PID 1 before the program has loaded is a shutdown',
    async (context) => {
      const it = await service(context);
      await (await it.start()).stop('SIGUSR2');
      const preload = cli.file(
        `${it.port}.cjs`,
        `const { prototype } = require('node:module');
      const load = prototype.require;
      prototype.require = function (name) {
        if (name.includes('dispatch')) {
          prototype.require = load;
          process.kill(process.pid, 'SIGTERM');
        }
        return load.call(this, name);
      };`,
      );
      const run = cli.start(it.line, { within: UNSHARE, node: ['--require', `./${preload}`] });
      context.expect(await run.ended).toMatchObject({ code: 0, stderr: '' });
      context.expect([existsSync(cli.path(it.state)), it.sessions()]).toEqual([false, 1]);
    },
  );

  test.runIf(isLinux).for([[[]], [['--check']]])(
    'does not delete the state file of another speaker: %j',
    async ([flags], context) => {
      const it = await service(context);
      const first = await it.start();
      await saved(it);
      const second = await loading(it, context, { line: [...it.line, ...flags] });
      context.expect((await second.stop('SIGINT')).code).toBe(1);
      context.expect(existsSync(cli.path(it.state))).toBe(true);
      await first.stop();
    },
  );
});

describe.concurrent('stopping', () => {
  test('`stop --restart` and `stop` answer when the next process may start', async (context) => {
    const { expect } = context;
    const it = await service(context, {}, '--restart-on-sigterm');
    const first = await it.start();
    expect(await it.order('stop', '--restart')).toBe('stopped for a restart\n');
    const second = await expectRestart(it, context);
    expect(await first.ended).toMatchObject({ code: 0, stderr: '' });
    expect(await it.order('stop')).toBe('shut down\n');
    expect(existsSync(cli.path(it.state))).toBe(false);
    await it.until('down');
    expect(await second.ended).toMatchObject({ code: 0, stderr: '' });
  });

  test('--restart-on-sigterm without a state file is warned of', async (context) => {
    const { config } = await service(context);
    const run = cli.start(['run', config, '--restart-on-sigterm']);
    await run.says(/the next start is a cold one.*add --state/);
    await run.stop();
  });

  test('a stop for a restart names each peer that will not keep our routes', async (context) => {
    const { expect } = context;
    const it = await service(context, { gracefulRestart: { mode: 'off' } });
    const idle = (id, last, more = '') =>
      `\n  - { id: ${id}, address: 127.0.0.${last}, remoteAs: 1, enabled: false${more} }`;
    const hasty = ', gracefulRestart: { mode: full, restartTime: 0 }';
    it.edit('peers:', `peers:${idle('a', 7)}${idle('b', 8)}${idle('c', 9, hasty)}`);
    const run = cli.start(it.line);
    await run.says(/Z {2}edge \(127.0.0.1\) will not keep our routes/);
    expect(await it.order('status', 'edge')).toMatch(/If we restart: +our routes go at once/);
    const warnings = `graceful-bgp: a (127.0.0.7), b (127.0.0.8) will not keep our routes through a restart: set gracefulRestart.mode to full
graceful-bgp: c (127.0.0.9) will not keep our routes through a restart: set gracefulRestart.restartTime above 0
graceful-bgp: edge (127.0.0.1) will not keep our routes through a restart: enable Graceful Restart on the peer
`;
    expect(await cli.run('stop', '--restart', '--control', it.socket)).toMatchObject({
      code: 0,
      stderr: warnings,
    });
    expect((await run.ended).stderr).toContain(warnings);
  });

  test('--record serves every start, and each trace is kept', async (context) => {
    const it = await service(context);
    const file = `${it.port}.jsonl`;
    it.line.push('--record', file);
    await (await it.start()).stop('SIGUSR2');
    const first = cli.read(file);
    await (await expectRestart(it, context)).stop('SIGKILL');
    const second = cli.read(file);
    await (await expectRestart(it, context)).stop();
    context.expect([cli.read(`${file}.1`), cli.read(`${file}.2`)]).toEqual([first, second]);
    const { speaker } = await replay(cli.read(file));
    context.expect(speaker.peerStatus('edge').sent.NOTIFICATION).toBe(1);
  });
});
