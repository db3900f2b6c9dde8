// `run` as a service, with a router on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { GRACEFUL_SHUTDOWN } from 'graceful-bgp/wire';
import { describe, test } from 'vitest';
import { eventually, jsonLines } from '../cli/program.js';
import { HOSTILE, HOSTILE_SHOWN, UNPRINTABLE } from '../inspect/story.js';
import { ADDED, cli, FIRST, isLinux, preserved, SECOND, service, V4 } from './rig.js';

describe.concurrent('run as a service', () => {
  test('one command line serves a first start, an upgrade, a crash, a reboot and a stop', async (context) => {
    const { expect } = context;
    const it = await service(context);
    let run = await it.start();
    await run.says(/starts afresh/);
    expect(preserved(it)).toBe(false);
    await it.order('announce', ADDED, '--med', '7');
    await it.order('withdraw', SECOND);
    await it.order('drain');
    await it.holds(FIRST, ADDED);

    for (const signal of ['SIGUSR2', 'SIGKILL']) {
      await run.stop(signal);
      await it.until('restarting');
      run = await it.start();
      await run.says(/restarts with forwarding preserved/);
      expect(preserved(it)).toBe(true);
      expect(it.held()).toEqual([ADDED, FIRST]);
      expect(it.rib.get('cli', V4, ADDED)).toMatchObject({
        stale: false,
        attributes: { med: 7, communities: [GRACEFUL_SHUTDOWN] },
      });
    }

    await run.stop('SIGKILL');
    await it.until('restarting');
    cli.file(
      it.state,
      JSON.stringify({ ...JSON.parse(cli.read(it.state)), bootId: 'an earlier boot' }),
    );
    run = await it.start();
    await run.says(/the machine has rebooted/);
    expect(preserved(it)).toBe(false);
    expect(it.held()).toEqual([SECOND, FIRST]);

    expect(await run.stop()).toMatchObject({ code: 0, stderr: '' });
    await it.until('down');
    expect([it.state, it.socket].filter((name) => existsSync(cli.path(name)))).toEqual([]);
  });

  test('--restart serves the upgrade that brings the state file', async (context) => {
    const it = await service(context);
    const old = cli.start(['run', it.config]);
    await it.until('synchronized');
    await old.stop('SIGUSR2');
    await it.until('restarting');
    it.line.push('--restart');
    const run = await it.start();
    context.expect(preserved(it)).toBe(true);
    await run.stop();
  });

  test('a withdrawal is shown, and ends with a plain announce or an edit of the config', async (context) => {
    const { expect } = context;
    const it = await service(context);
    const med = () => it.rib.get('cli', V4, SECOND)?.attributes.med;
    const run = await it.start();
    await it.order('withdraw', SECOND);
    await it.holds(FIRST);
    expect(await it.order('status')).toContain(`Withdrawn by command: ${SECOND}\n`);
    await it.order('announce', SECOND);
    await eventually(() => expect(med()).toBe(50));
    await it.order('withdraw', SECOND);
    it.edit('med: 50', 'med: 51');
    expect(await cli.run(...it.line, '--check')).toMatchObject({ code: 0, stderr: '' });
    await run.stop('SIGUSR2');
    await it.until('restarting');
    const next = await it.start();
    expect(med()).toBe(51);
    await next.stop();
  });

  test('a large config is reloaded in another thread, with the same results and errors', async (context) => {
    const it = await service(context);
    const run = await it.start();
    it.edit('peers:', `# ${'-'.repeat(40_000)}\npeers:`);
    it.edit(FIRST, ADDED);
    await it.order('reload');
    await it.holds(ADDED, SECOND);
    it.edit('10.0.0.1', '10.0.0.7');
    await context
      .expect(it.order('reload'))
      .rejects.toThrow(/:2: routerId: .*: restart the speaker$/);
    it.edit('med: 50', 'med: x');
    await context
      .expect(it.order('reload'))
      .rejects.toMatchObject({ exitCode: 2, message: context.expect.stringContaining(':8: ') });
    await run.stop();
  });

  test('a second process fails, and leaves the first alone', async (context) => {
    const it = await service(context);
    const run = await it.start();
    const state = cli.read(it.state);
    context.expect(await cli.run(...it.line)).toMatchObject({
      code: 1,
      stderr: `graceful-bgp: another process is using ./${it.socket}: stop it, or name another\n`,
    });
    context.expect([cli.read(it.state), it.sessions()]).toEqual([state, 1]);
    context.expect(await it.order('status')).toContain('Established');
    await run.stop();
  });

  test('after a restart it does not wait for a dead peer, unless the config asks', async (context) => {
    const it = await service(context);
    it.edit(
      'peers:',
      'peers:\n  - { address: 127.0.0.9, port: 1, remoteAs: 1, gracefulRestart: { mode: full } }',
    );
    await (await it.start()).stop('SIGKILL');
    await it.until('restarting');
    await (await it.start()).stop('SIGKILL');
    await it.until('restarting');
    it.edit('peers:', 'selectionDeferralTime: 100\npeers:');
    const run = cli.start(it.line);
    await run.says(/receives the ipv4-unicast End-of-RIB/);
    context
      .expect(await it.order('status'))
      .toMatch(
        /^Our restart, ipv4-unicast: waits for End-of-RIB from 127.0.0.9, Selection_Deferral_Timer \d+ s left$/m,
      );
    context.expect(it.rib.staleCount('cli', V4)).toBe(2);
    await run.stop();
  });

  test('SIGHUP applies the difference, and a bad file changes nothing', async (context) => {
    const { expect } = context;
    const it = await service(context);
    const run = await it.start();
    run.child.kill('SIGUSR1');
    await it.order('announce', '10.9.0.0/16');
    await it.order('withdraw', SECOND);
    it.edit(FIRST, ADDED);
    it.edit('peers:', 'peers:\n  - { id: new, address: 127.0.0.9, port: 1, remoteAs: 1 }');
    run.child.kill('SIGHUP');
    await run.says(/reloaded \S+: added peer new; announced 1 route; withdrew 1 route\n/);
    await it.holds(ADDED, '10.9.0.0/16');
    it.edit('med: 50', 'med: 51');
    expect(await it.order('reload')).toMatch(/: announced 1 route\n$/);
    await it.holds(ADDED, SECOND, '10.9.0.0/16');

    const good = cli.read(it.config);
    for (const [from, to, cause] of [
      ['med: 51', 'med: x', /:\d: announce\[1\].med: /],
      ['routerId: 10.0.0.1', 'routerId: 10.0.0.7', /:2: routerId: cannot change in a reload/],
      [
        'announce:',
        `listen: { address: 127.0.0.1, port: ${it.port} }\nannounce:`,
        /cannot listen.*in use/,
      ],
      [
        'id: new,',
        'id: new, families: ipv4-vpn, maxPrefixes: { ipv4-vpn: 1 },',
        /:4: .*takes a restart/,
      ],
    ]) {
      cli.file(it.config, good.replace(ADDED, FIRST).replace(from, to));
      await expect(it.order('reload')).rejects.toThrow(cause);
    }
    cli.file(it.config, '');
    run.child.kill('SIGHUP');
    await run.says(/graceful-bgp: did not reload, and nothing has changed: \S+ must be a map/);
    cli.file(it.config, good);
    expect(await it.order('reload')).toMatch(/: nothing has changed\n$/);
    expect([it.held().length, it.sessions()]).toEqual([3, 1]);

    it.edit('id: edge,', 'id: edge, holdTime: 30,');
    expect(JSON.parse(await it.order('reload', '--json')).peers.reset).toEqual(['edge']);
    const { code, stderr } = await run.stop();
    expect(code).toBe(0);
    expect(stderr).not.toMatch(/debugger/i);
  });

  test('the commands show the peer and its stale routes, and so do the metrics', async (context) => {
    const { expect } = context;
    const it = await service(context, { gracefulRestart: { mode: 'full' } }, '--metrics', '0');
    const run = await it.start();
    const [, url] = await run.says(/serves metrics at (http:\/\/127\.0\.0\.1:\S+)/);
    expect(statSync(cli.path(it.socket)).mode & 0o777).toBe(0o600);
    const { stdout } = await cli.start(['status'], { env: { GRACEFUL_BGP_CONTROL: it.socket } })
      .ended;
    expect(
      stdout.replace(/\d\d:\d\d:\d\d/, '00:00:01'),
    ).toBe(`BGP router identifier 10.0.0.1, local AS number 65546
Routes announced: 2 ipv4-unicast

Neighbor             AS  MsgRcvd  MsgSent   Up/Down  State        Family        PfxRcd  Stale  Notes
edge (127.0.0.1)  64497        4        5  00:00:01  Established  ipv4-unicast       1      0
`);
    expect(await it.order('status', '127.0.0.1')).toMatch(
      /^BGP neighbor edge.*its Restart Time is 90 s.*1 received, 0 stale/s,
    );
    expect(await it.order('routes', '--stale')).toBe('Routes shown: 0\n');
    expect(await it.order('routes', '--announced')).toMatch(
      /^ {2}192.0.2.0\/24 +self +config +50 +65546 i$/m,
    );

    await it.host.stop({ restart: true });
    await run.says(/1 stale/);
    expect(await it.order('status')).toMatch(
      / 1 +1 {2}peer is restarting, RestartTimer \d+ s left\n\nedge: /,
    );
    expect(await it.order('routes', 'edge')).toMatch(
      /^S 203.0.113.0\/24 +192.0.2.2 +edge +64497 i$/m,
    );
    expect(jsonLines(await it.order('routes', '--json', '--stale'))).toMatchObject([
      { peer: 'edge', prefix: '203.0.113.0/24', stale: true },
    ]);
    expect(JSON.parse(await it.order('status', '--json')).peers).toMatchObject([
      { id: 'edge', families: [{ phase: 'restarting', routes: 1, stale: 1 }] },
    ]);
    const metrics = await (await fetch(url)).text();
    expect(metrics).toContain('graceful_bgp_stale_routes{peer="edge",family="ipv4-unicast"} 1\n');
    expect((await fetch(`${url}/other`)).status).toBe(404);
    await run.stop();
  });

  test('announce, drain and reset reach the peer, and a mistake names its cause', async (context) => {
    const { expect } = context;
    const it = await service(context);
    const run = await it.start();
    const attributes = () => it.rib.get('cli', V4, ADDED)?.attributes;
    const flags = '--next-hop 192.0.2.9 --prepend 1.10 --community 1:2 --community 1:2:3 --json';
    expect(JSON.parse(await it.order('announce', ADDED, ...flags.split(' ')))).toMatchObject({
      announced: 1,
    });
    const plain = {
      nextHop: '192.0.2.9',
      asPath: [65546, 65546],
      communities: ['1:2'],
      largeCommunities: ['1:2:3'],
    };
    await eventually(() => expect(attributes()).toMatchObject(plain));
    expect(await it.order('drain', 'edge')).toBe('began to drain edge\n');
    await eventually(() => expect(attributes().communities).toContain(GRACEFUL_SHUTDOWN));
    expect(await it.order('status')).toMatch(/drained\n/);
    await it.order('drain', '--undo');
    await eventually(() => expect(attributes()).toMatchObject(plain));

    for (const [line, message] of [
      ['announce 10.0.0.1/8', '"10.0.0.1/8" has host bits set: its network is 10.0.0.0/8'],
      ['announce 2001:db8::/32', 'no peer has ipv6-unicast: add it to the families of a peer'],
      ['announce 10.0.0.0/8 --community x', expect.stringMatching(/^communities\[0\]: /)],
      [`withdraw ${FIRST} 10.0.0.0`, expect.stringContaining('has no length')],
      ['drain egde', '"egde" is not the id or address of one peer: did you mean edge?'],
      ['routes --family ipv4-vpn', expect.stringContaining('are not stored')],
    ]) {
      await expect(it.order(...line.split(' '))).rejects.toMatchObject({ exitCode: 2, message });
    }
    const raw = connect(cli.path(it.socket)).end('hello\n');
    expect(String(await once(raw, 'data'))).toContain('not one line of JSON');
    mkdirSync(cli.path(`${it.state}.new`));
    await expect(it.order('withdraw', FIRST)).rejects.toThrow('cannot write the state file');
    expect(it.held()).toHaveLength(3);

    await it.order('reset', 'edge', '--message', 'new line card');
    await eventually(() => expect(it.sessions()).toBe(2));
    expect(it.host.peerStatus('cli').lastError.text).toContain('new line card');
    // Until then, the stop would find no route to delete.
    await eventually(async () =>
      expect(await it.order('status', 'edge')).toMatch(/End-of-RIB: +sent, received/),
    );
    it.host.handle({ type: 'peer.stop', peer: 'cli', message: HOSTILE });
    const shown = await eventually(async () => {
      const text = (await it.order('status')) + (await it.order('status', 'edge'));
      // In the summary, the last error, and the last restart's cause and deletion.
      expect(text.split(HOSTILE_SHOWN)).toHaveLength(5);
      return text;
    });
    expect(shown).not.toMatch(UNPRINTABLE);
    await run.stop();
    await expect(it.order('status')).rejects.toMatchObject({
      exitCode: 1,
      message: expect.stringContaining('start run with --control'),
    });
  });

  test.runIf(isLinux)(
    'a password comes from the environment or a file, and is shown nowhere',
    async (context) => {
      const { expect } = context;
      const secret = 'correct horse';
      const it = await service(context, { password: secret }, '--json');
      it.line.push('--record', cli.file(`${it.port}.jsonl`, ''));
      chmodSync(cli.path(`${it.port}.jsonl`), 0o644);
      it.edit('id: edge,', 'id: edge, password: { env: KEY },');
      const run = await it.start({ env: { KEY: secret } });
      it.edit('env: KEY', `file: ${cli.file('key.txt', `\ufeff${secret}\r\n`)}`);
      expect(await it.order('reload')).toContain('nothing has changed');
      const status = [
        await it.order('status', 'edge'),
        await it.order('status', '--json'),
        cli.read(it.state),
      ];
      expect(status[0]).toMatch(/Security: +TCP-MD5/);
      const { stdout, stderr } = await run.stop();
      expect([...status, stdout, stderr, cli.read(`${it.port}.jsonl`)].join()).not.toContain(
        secret,
      );
      expect(statSync(cli.path(`${it.port}.jsonl`)).mode & 0o777).toBe(0o600);
    },
  );

  test.runIf(isLinux)(
    'a paused terminal stops no session, and lines are left out',
    async (context) => {
      const { expect } = context;
      const it = await service(context);
      const command = `echo $$; exec ${process.execPath} main.js ${it.line.join(' ')}`;
      const terminal = spawn('script', ['-qec', command, '/dev/null'], { cwd: cli.path('.') });
      context.onTestFinished(() => void terminal.kill());
      let screen = '';
      terminal.stdout.on('data', (text) => {
        screen += text;
      });
      await it.until('synchronized');
      const [CTRL_S, CTRL_Q] = '\x13\x11';
      terminal.stdin.write(CTRL_S);
      // Each failed reload writes to both outputs, and its long name of a key fills them.
      it.edit('peers:', `${'k'.repeat(1000)}: 1\npeers:`);
      for (let count = 0; count < 400; count++) await it.order('reload').catch(() => {});
      await it.order('announce', ADDED);
      await it.holds(FIRST, SECOND, ADDED);
      expect(screen).not.toContain("operator's command");
      terminal.stdin.write(CTRL_Q);
      await eventually(async () => {
        await it.order('drain');
        expect(screen).toMatch(/left out \d+ lines/);
      });
      // It exits, too, while the terminal is paused.
      terminal.stdin.write(CTRL_S);
      await it.order('drain', '--undo');
      process.kill(Number(/^\d+/.exec(screen)), 'SIGTERM');
      expect(await once(terminal, 'close')).toEqual([0, null]);
    },
  );
});
