// The commands that talk to a running speaker, and their help.
import type { Option, Syntax } from '../arguments.js';
import type { Command } from '../command.js';
import type { Request } from '../control.js';
import { DEFAULT_SOCKET, SOCKET_VARIABLE } from './socket-name.js';

type Name = Exclude<Request['command'], 'announced'>;

const COMMON: Readonly<Record<string, Option>> = {
  json: { help: 'print one JSON object per line' },
  control: {
    value: 'SOCKET',
    help: `default: $${SOCKET_VARIABLE}, or ${DEFAULT_SOCKET}`,
  },
};

const LASTS =
  'The change survives a reload. If the speaker runs with --state, it also survives a restart or crash.';

const SYNTAX: Readonly<Record<Name, Syntax>> = {
  status: {
    summary: 'Show the peers of a running speaker, or one peer in detail',
    operand: '[PEER]',
    options: {
      ready: { help: 'exit with 1 unless a peer, or PEER, has been sent all our routes' },
    },
  },
  routes: {
    summary: 'Show the received routes, and which of them are stale',
    operand: '[PEER|PREFIX]',
    options: {
      family: { value: 'FAMILY', help: 'show only this family, such as ipv6-unicast' },
      stale: { help: 'show only stale routes' },
      announced: { help: 'show the routes that we announce, to PEER if given, instead' },
    },
  },
  announce: {
    summary: 'Announce prefixes to every peer that has their family',
    operand: 'PREFIX...',
    options: {
      'next-hop': {
        value: 'ADDRESS',
        help: 'set the next hop. Default: our address on each session',
      },
      med: { value: 'NUMBER', help: 'set the MED (MULTI_EXIT_DISC)' },
      'local-pref': { value: 'NUMBER', help: 'set the LOCAL_PREF sent to internal peers' },
      prepend: { value: 'AS', help: 'add this AS to the AS path, after our own. Repeatable' },
      community: {
        value: 'VALUE',
        help: 'add a community, such as 64496:100 or 64496:1:2. Repeatable',
      },
    },
    notes: LASTS,
  },
  withdraw: {
    summary: 'Withdraw prefixes, including configured ones',
    operand: 'PREFIX...',
    options: {},
    notes: `${LASTS}\nTo restore a configured prefix, announce it with no options.`,
  },
  drain: {
    summary: 'Ask one peer, or all, to move traffic away from us (RFC 8326)',
    operand: '[PEER]',
    options: { undo: { help: 'end the drain' } },
    notes: LASTS,
  },
  reset: {
    summary: 'Reset the session with a peer',
    operand: 'PEER',
    options: {
      hard: {
        help: 'make both sides delete the routes, despite Graceful Restart',
      },
      message: { value: 'TEXT', help: 'send this shutdown message to the peer (RFC 9003)' },
    },
  },
  reload: {
    summary: 'Reload the config, as SIGHUP does, and show the result',
    options: {},
  },
  stop: {
    summary: 'Shut the speaker down, and wait until it has stopped',
    options: { restart: { help: 'stop for a restart instead: peers keep our routes' } },
  },
};

export const OPERATOR_COMMANDS: Readonly<Record<string, Command>> = Object.fromEntries(
  Object.entries(SYNTAX).map(([name, syntax]): [string, Command] => [
    name,
    {
      ...syntax,
      options: { ...syntax.options, ...COMMON },
      run: async (args, output) =>
        (await import('./operate.js')).operate(name as Name, args, output),
    },
  ]),
);
