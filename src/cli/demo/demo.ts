import { CORE_AS, DROPPED, EDGE_AS, KEPT, PREFIXES, runRestart } from './scenario.js';
import type { RouteState, Row, Witness } from './witness.js';

const GLYPHS: Readonly<Record<RouteState, string>> = { fresh: '●', stale: '◌', absent: '·' };
const LETTERS = 'abcd';
const STAGE_WIDTH = 32;
const RUN_WIDTH = 31;

const row = (left: string, on: string, off: string): string =>
  ` ${left.padEnd(STAGE_WIDTH)}│ ${on.padEnd(RUN_WIDTH)}│ ${off}`.trimEnd();

const RULE = `${'─'.repeat(STAGE_WIDTH + 1)}┼${'─'.repeat(RUN_WIDTH + 1)}┼${'─'.repeat(RUN_WIDTH + 1)}`;

const cell = (line: Row | undefined): string =>
  line ? `${line.routes.map((state) => GLYPHS[state]).join(' ')}  ${line.text}` : '';

/** The two runs side by side, a stage to a line, with the times of the first. */
function timeline(on: Witness, off: Witness): string[] {
  return on.rows.flatMap((line, index) => {
    const beside = off.rows[index];
    if (beside?.stage !== line.stage) throw new Error('the two runs went different ways');
    const text = row(`${line.at.toFixed(2)} s  ${line.stage}`, cell(line), cell(beside));
    return line.stage.startsWith('edge') ? [row('', '', ''), text] : [text];
  });
}

/** Of the routes that the edge still had after its restart. */
function verdict(run: Witness): readonly [lost: string, longest: string] {
  const outages = KEPT.map((prefix) => run.outage(prefix));
  const lost = outages.filter((seconds) => seconds > 0).length;
  return [`${lost} of ${KEPT.length}`, lost > 0 ? `${Math.max(...outages).toFixed(2)} s` : 'none'];
}

/** Kills and restarts a real speaker, with Graceful Restart and without, and prints both timelines. */
export async function runDemo(write: (line: string) => void): Promise<void> {
  const print = (...lines: string[]): void => {
    for (const line of lines) write(line);
  };
  print(
    '',
    ' graceful-bgp: the same restart, with and without Graceful Restart',
    '',
    ` Two real BGP speakers peer over loopback TCP. edge (AS ${EDGE_AS}) sends ${PREFIXES.length} routes to core (AS ${CORE_AS}),`,
    ` is killed without warning, and comes back with all but ${DROPPED}. This is core's RIB:`,
    '',
    `   ${PREFIXES.map((prefix, index) => `${LETTERS[index]} ${prefix}`).join('    ')}`,
    `   ${GLYPHS.fresh} fresh    ${GLYPHS.stale} stale, and still forwarding    ${GLYPHS.absent} no route`,
    '',
  );
  const [on, off] = await Promise.all([runRestart(true), runRestart(false)]);
  const letters = [...LETTERS].join(' ');
  const [lostOn, longestOn] = verdict(on);
  const [lostOff, longestOff] = verdict(off);
  print(
    row('', `${letters}  GRACEFUL RESTART ON`, `${letters}  GRACEFUL RESTART OFF`),
    RULE,
    ...timeline(on, off),
    RULE,
    row('Routes lost among a, b and c', lostOn, lostOff),
    row('Longest time without a route', longestOn, longestOff),
    '',
    ' R=1: edge has restarted. F=1: it kept forwarding. time: its Restart Time (RFC 4724).',
    '',
  );
}
