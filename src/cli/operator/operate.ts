// A command's arguments as a request, and the answer as text.
import { printable } from '../../protocol/text.js';
import type { Arguments } from '../arguments.js';
import { Ambiguous, meaningOf } from '../config/values.js';
import type { PeerReport, Request, StatusReport } from '../control.js';
import { badInput, EXIT, Failure } from '../failure.js';
import { type Output, warn } from '../output.js';
import { ask } from './client.js';
import { peerDetail } from './peer-detail.js';
import { ROUTES_HEADING, routeLine, type ShownRoute } from './route-list.js';
import { DEFAULT_SOCKET, SOCKET_VARIABLE } from './socket-name.js';
import { summary } from './summary.js';

type Name = Exclude<Request['command'], 'announced'>;

function asNumber(word: string): unknown {
  try {
    return meaningOf('asPath', word, false);
  } catch (error) {
    throw error instanceof Ambiguous ? badInput(`--prepend: ${error.message}`) : error;
  }
}

function routesIn(args: Arguments): object {
  const some = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);
  const isLarge = (community: string): boolean => community.split(':').length === 3;
  return {
    prefixes: args.operands,
    nextHop: args.text('next-hop'),
    asPath: some(args.all('prepend').map(asNumber)),
    med: args.number('med'),
    localPref: args.number('local-pref'),
    communities: some(args.all('community').filter((one) => !isLarge(one))),
    largeCommunities: some(args.all('community').filter(isLarge)),
  };
}

function requestFor(command: Name, args: Arguments): Request {
  const [peer] = args.operands;
  switch (command) {
    case 'status':
      return { command, peer };
    case 'routes': {
      const family = args.text('family')?.toLowerCase();
      if (!args.has('announced')) return { command, peer, family, stale: args.has('stale') };
      if (!args.has('stale')) return { command: 'announced', peer, family };
      throw badInput('--announced does not go with --stale');
    }
    case 'announce':
      return { command, routes: routesIn(args) };
    case 'withdraw':
      return { command, prefixes: args.operands };
    case 'drain':
      return { command, peer, undo: args.has('undo') };
    case 'reset':
      return { command, peer: peer ?? '', hard: args.has('hard'), message: args.text('message') };
    case 'reload':
      return { command };
    case 'stop':
      return { command, restart: args.has('restart') };
  }
}

function linesFor(request: Request, item: object, isFirst: boolean): string[] {
  switch (request.command) {
    case 'status':
      return (request.peer === undefined ? summary : peerDetail)(item as StatusReport);
    case 'routes':
    case 'announced':
      return [...(isFirst ? ROUTES_HEADING[request.command] : []), routeLine(item as ShownRoute)];
    default:
      return [(item as { text: string }).text];
  }
}

/** One peer is enough: a dead router must not hold up the upgrade of every server. */
function checkReady({ peers }: StatusReport): void {
  const hasOurRoutes = ({ negotiated, families }: PeerReport): boolean =>
    negotiated !== null &&
    families.every(
      ({ family, endOfRibSent }) => endOfRibSent || !negotiated.families.includes(family),
    );
  if (peers.some(hasOurRoutes)) return;
  throw new Failure(EXIT.failed, 'not ready: no session is up with all our routes sent');
}

export async function operate(name: Name, args: Arguments, output: Output): Promise<number> {
  const request = requestFor(name, args);
  const socket = args.text('control') ?? (process.env[SOCKET_VARIABLE] || DEFAULT_SOCKET);
  const json = args.has('json');
  let count = 0;
  for await (const items of ask(socket, request)) {
    const lines = items.flatMap((item) => {
      count += 1;
      return json ? JSON.stringify(item) : linesFor(request, item, count === 1);
    });
    output.write(lines.map((line) => `${printable(line)}\n`).join(''));
    await output.flush();
    for (const item of items) {
      (item as { warnings?: string[] }).warnings?.forEach(warn);
      if (args.has('ready')) checkReady(item as StatusReport);
    }
    if (output.error) return EXIT.ok;
  }
  if (name === 'routes' && !json) output.write(`${count > 0 ? '\n' : ''}Routes shown: ${count}\n`);
  return EXIT.ok;
}
