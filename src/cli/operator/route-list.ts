import type { Route } from '../../rib/index.js';
import type { AsPath, PathAttributes } from '../../wire/routes.js';

/** A received route, or one of ours. */
export type ShownRoute = Pick<Route, 'prefix'> &
  Partial<Omit<Route, 'attributes'>> & {
    readonly attributes: Partial<PathAttributes>;
    readonly from?: string;
    readonly peers?: readonly string[];
  };

/** The routes stream past, so the widths are fixed. A longer cell pushes the rest along. */
const WIDTHS = [1, 24, 24, 16, 6, 6];
const BRACKETS = {
  set: ['{', '}'],
  'confed-sequence': ['(', ')'],
  'confed-set': ['[', ']'],
} as const;
const ORIGINS = { igp: 'i', egp: 'e', incomplete: '?' } as const;

const row = (...cells: readonly (string | number | undefined)[]): string =>
  cells
    .map((cell = '', index) => String(cell).padEnd(WIDTHS[index] ?? 0))
    .join(' ')
    .trimEnd();

const heading = (source: string): string =>
  row('', 'Network', 'Next hop', source, 'MED', 'LocPrf', 'Path');

export const ROUTES_HEADING = {
  routes: ['Marks: S stale, L long-lived stale', '', heading('Neighbor')],
  announced: [heading('From')],
} as const;

const pathText = (path: AsPath): string[] =>
  path.map((item) =>
    typeof item === 'number' ? String(item) : BRACKETS[item.type].join(item.members.join(' ')),
  );

export function routeLine(route: ShownRoute): string {
  const { prefix, pathId, peer, from, attributes } = route;
  const { nextHop = from && 'self', med, localPref, asPath = [], origin = 'igp' } = attributes;
  const mark = route.leastPreferred ? 'L' : route.stale ? 'S' : '';
  const network = pathId === undefined ? prefix : `${prefix} path ${pathId}`;
  const path = [...pathText(asPath), ORIGINS[origin]].join(' ');
  const only = route.peers && ` only to ${route.peers.join(', ')}`;
  return row(mark, network, nextHop, peer ?? from, med, localPref, path, only);
}
