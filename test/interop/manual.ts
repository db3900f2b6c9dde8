import { readFileSync } from 'node:fs';

/** The text of a page under a heading, up to the next. */
function section(heading: string, file = 'docs/interop.md'): string {
  const page = readFileSync(new URL(`../../${file}`, import.meta.url), 'utf8');
  const text = page.split(/^#+ /m).find((part) => part.startsWith(`${heading}\n`));
  if (!text) throw new Error(`${file} has no heading "${heading}"`);
  return text;
}

export const snippetUnder = (heading: string, file?: string): string =>
  /```\w*\n(.*?)```/s.exec(section(heading, file))?.[1] ?? '';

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
