import { spawnSync } from 'node:child_process';
import { Arguments } from '../../src/cli/arguments.js';
import { COMMANDS } from '../../src/cli/commands.js';
import { eventually, program } from '../cli/program.js';
import { routerFor } from '../cli/router.js';

export const cli = program();
export const V4 = 'ipv4-unicast';
export const [FIRST, SECOND, ADDED] = ['198.51.100.0/24', '192.0.2.0/24', '10.1.0.0/16'];
export const isLinux = process.platform === 'linux';

export const UNSHARE = ['unshare', '--map-root-user', '--mount', '--pid', '--fork', '--kill-child'];
export const canUnshare = spawnSync(UNSHARE[0], [...UNSHARE.slice(1), 'true']).status === 0;

/** A router, and one fixed command line that peers with it. */
export async function service(context, keys, ...flags) {
  const router = await routerFor(cli, context, keys);
  const { config, port, rib } = router;
  const [state, socket] = [`${port}.state`, `${port}.sock`];
  const line = ['run', config, '--state', state, '--control', socket, ...flags];
  /** In this process, which is quicker than starting one. */
  async function order(name, ...args) {
    let text = '';
    const output = {
      write(more) {
        text += more;
      },
      flush() {},
    };
    const command = COMMANDS[name];
    await command.run(
      new Arguments(name, command, [...args, '--control', cli.path(socket)]),
      output,
    );
    return text;
  }
  const held = () => [...rib.prefixes(V4)].sort();
  return {
    ...router,
    state,
    socket,
    line,
    order,
    held,
    holds: (...prefixes) => eventually(() => context.expect(held()).toEqual(prefixes.sort())),
    edit: (from, to) => cli.file(config, cli.read(config).replace(from, to)),
    sessions: () => router.host.peerStatus('cli').received.OPEN,
    async start(options) {
      const run = cli.start(line, options);
      await run.says(/receives the ipv4-unicast End-of-RIB/);
      await router.until('synchronized');
      return run;
    },
  };
}

export const preserved = ({ host }) =>
  host.peerStatus('cli').negotiated.gracefulRestart.families[0].forwardingState;
