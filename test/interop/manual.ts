import { readFileSync } from 'node:fs';

const page = readFileSync(new URL('../../docs/interop.md', import.meta.url), 'utf8');

/** The text of docs/interop.md under a heading, up to the next. */
function section(heading: string): string {
  const text = page.split(/^#+ /m).find((part) => part.startsWith(`${heading}\n`));
  if (!text) throw new Error(`docs/interop.md has no heading "${heading}"`);
  return text;
}

export const snippetUnder = (heading: string): string =>
  /```\w*\n(.*?)```/s.exec(section(heading))?.[1] ?? '';

export const tableUnder = (heading: string): string[][] =>
  section(heading)
    .split('\n')
    .filter((line) => line.startsWith('| '))
    .map((line) =>
      line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
