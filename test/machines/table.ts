// Reads the Markdown tables in tables/.
import { readFileSync } from 'node:fs';

const cells = (line) =>
  line
    .split('|')
    .slice(1, -1)
    .map((cell) => cell.trim());

export const words = (text) => text.split(' ').filter(Boolean);

/** The rows under each `##` heading, as objects with the column names in lower case. */
export function readTables(name) {
  const text = readFileSync(new URL(`tables/${name}.md`, import.meta.url), 'utf8');
  const sections = text.split(/^## /m).slice(1);
  return Object.fromEntries(
    sections.map((section) => {
      const [heading, ...lines] = section.split('\n');
      const [columns, , ...rows] = lines.filter((line) => line.startsWith('|')).map(cells);
      const read = (row) => Object.fromEntries(row.map((v, i) => [columns[i].toLowerCase(), v]));
      return [heading, rows.map(read)];
    }),
  );
}

/** The first row for `event` whose `when` holds: all of its words, and none of those with `!`. */
export function rowFor(rows, event, facts) {
  const holds = (word) => (word[0] === '!' ? !facts.includes(word.slice(1)) : facts.includes(word));
  const names = (word) => {
    const [from, to] = word.split('-').map(Number);
    return word === event || word === '*' || (from <= Number(event) && Number(event) <= to);
  };
  return rows.find((row) => words(row.events).some(names) && words(row.when).every(holds));
}

/** The names in the Departure column. */
export const departuresIn = (tables) =>
  new Set(Object.values(tables).flatMap((rows) => rows.flatMap((row) => words(row.departure))));

/** No item, each alone, and each two. */
export const upToTwoOf = (items) => [
  [],
  ...items.flatMap((a, index) => [[a], ...items.slice(index + 1).map((b) => [a, b])]),
];

/** `Hold=60` for a timer that the last event started, and `Hold` for one that runs on. */
export const timersOf = ({ timers, started }) =>
  Object.values(timers)
    .map(({ timer, seconds }) => {
      const name = timer.replace(/_?Timer$/, '');
      return started.includes(timer) ? `${name}=${seconds}` : name;
    })
    .sort()
    .join(' ');

/** The Timers cell of a row. `=` is all that ran before, less the one that expired and any `!Name`. */
export function expectedTimers(cell, before, event) {
  const { [event.type.replace('_Expires', '')]: _, ...timers } = before.timers;
  const unchanged = words(timersOf({ timers, started: [] }));
  const named = words(cell).filter((word) => !/^[=!]/.test(word));
  const isNamed = (name) => words(cell).some((word) => word.replace(/^!|=.*/, '') === name);
  const kept = words(cell).includes('=') ? unchanged.filter((name) => !isNamed(name)) : [];
  return [...named, ...kept].sort().join(' ');
}
