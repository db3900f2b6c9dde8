// The commands and their help. Each loads its code when it is run.
import type { Option, Syntax } from './arguments.js';
import type { Command } from './command.js';
import { OPERATOR_COMMANDS } from './operator/commands.js';

const json: Option = { help: 'print one JSON object per line' };

const INSPECTOR: Record<string, Option> = {
  inspect: { help: 'serve the viewer and the XState inspector on loopback' },
  'inspect-port': { value: 'PORT', help: 'with --inspect, the port. Default: any free port' },
  'inspect-ui': { value: 'URL', help: 'with --inspect, open this UI, which receives session data' },
};

export const COMMANDS: Readonly<Record<string, Command>> = {
  demo: {
    summary: 'Show a Graceful Restart between speakers on loopback',
    options: {},
    async run(_, output) {
      const { runDemo } = await import('./demo/demo.js');
      await runDemo((line) => output.write(`${line}\n`));
      return 0;
    },
  },
  run: {
    summary: 'Peer with routers, announce the configured prefixes, and print a timeline',
    file: 'CONFIG',
    options: {
      json,
      check: { help: 'check CONFIG, say how long peers will keep our routes, and exit' },
      restart: { help: 'start as the restarting speaker, with forwarding preserved' },
      'restart-on-sigterm': { help: 'treat SIGTERM as a stop for a restart, as a container needs' },
      state: {
        value: 'FILE',
        help: 'keep a state file, to detect restarts automatically',
      },
      control: {
        value: 'SOCKET',
        help: 'create a control socket for status, announce and other commands',
      },
      metrics: {
        value: '[ADDRESS:]PORT',
        help: 'serve Prometheus metrics. Default address: 127.0.0.1',
      },
      record: {
        value: 'FILE',
        help: 'record a trace for replay. An earlier trace moves to FILE.1, FILE.2 ...',
      },
      ...INSPECTOR,
    },
    notes: `CONFIG is YAML or JSON. For example:

  localAs: 64496
  routerId: 192.0.2.1
  peers:
    - address: 192.0.2.2
      remoteAs: 64497
      holdTime: 3
      gracefulRestart: { mode: full, restartTime: 30, notification: false }
  announce:
    - 198.51.100.0/24

Signals:
  SIGHUP           reload CONFIG
  SIGUSR2          stop for a restart: peers keep our routes. Start again with the same --state
                   file, or with --restart if this run has none
  SIGINT, SIGTERM  shut down: peers delete our routes. But see --restart-on-sigterm`,
    run: async (args, output) => (await import('./service/run.js')).run(args, output),
  },
  replay: {
    summary: 'Replay a trace, check that its effects are unchanged, and print a timeline',
    file: 'FILE',
    options: {
      json,
      mermaid: { help: 'print a Mermaid sequence diagram' },
      html: { help: 'print the viewer as one HTML file, with route counts but no prefixes' },
      peer: { value: 'ID', help: 'show only this peer. Repeatable' },
      from: { value: 'SECONDS', help: 'show only what follows this time in the trace' },
      to: { value: 'SECONDS', help: 'show only what precedes this time in the trace' },
      ...INSPECTOR,
      pace: {
        value: 'SECONDS',
        help: 'with --inspect, pause this long after each step shown. Default: 1',
      },
    },
    notes:
      'Use - as FILE for standard input. If this release behaves differently from the recording,\n*** marks the difference, and the rest of the trace is shown as recorded.',
    run: async (args, output) => (await import('./replay.js')).replay(args, output),
  },
  drill: {
    summary: 'Test Graceful Restart on any router, as two of its peers',
    file: 'FILE',
    options: {
      json,
      restart: { value: 'COMMAND', help: 'also test the restart that this shell command causes' },
      html: { value: 'PAGE', help: "write the viewer's page of the first peer's sessions" },
    },
    notes: `FILE is YAML or JSON. The first peer restarts, and the second watches. For example:

  router: { address: 192.0.2.1, as: 65001 }
  peers: [{ address: 192.0.2.2, as: 65002 }, { address: 192.0.2.3, as: 65003 }]

The exit code is 3 if a scenario fails, and 1 if none passes.`,
    run: async (args, output) => (await import('./drill.js')).drill(args, output),
  },
  ...OPERATOR_COMMANDS,
};

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}

const usageOf = (name: string, { file, operand = file }: Syntax): string =>
  operand ? `${name} ${operand}` : name;

export const HELP = `Usage: graceful-bgp COMMAND [OPTIONS]

A BGP speaker with Graceful Restart.

Commands:
${columns(Object.entries(COMMANDS).map(([name, it]) => [usageOf(name, it), it.summary]))}

Options:
${columns([
  ['-h, --help', 'print this help, or the help for a command'],
  ['-v, --version', 'print the version'],
])}

Exit codes:
${columns([
  ['0', 'success, or stopped by a signal'],
  ['1', 'failed while running, or found no speaker on the control socket'],
  ['2', 'invalid arguments, config or trace'],
  ['3', 'the replay differs from the recording, or the router fails the drill'],
])}
`;

export function helpFor(name: string, syntax: Syntax): string {
  const options = Object.entries(syntax.options).map(
    ([option, { value, help }]) => [`--${option}${value ? ` ${value}` : ''}`, help] as const,
  );
  const parts = [
    `Usage: graceful-bgp ${usageOf(name, syntax)}${options.length > 0 ? ' [OPTIONS]' : ''}`,
    `${syntax.summary}.`,
    options.length > 0 && `Options:\n${columns(options)}`,
    syntax.notes,
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}
