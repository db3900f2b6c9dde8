/** A line is a repeat if its like stands twice among this many lines before it. */
const WINDOW = 60;
/** How many lines stay at the end of a run of repeats. */
const KEPT = 3;

/** A line without its time and the numbers of its connections. */
const gistOf = (line: string): string => line.replace(/^ *[\d.]+|(?<=\b(?:dial|in):)\d+/g, '');

/** The lines of a transcript, with a count in the place of each long run of repeats. */
export function foldRepeats(lines: readonly string[]): string[] {
  const folded: string[] = [];
  const lastTwo = new Map<string, [number, number]>();
  let run = 0;
  const endRun = (): void => {
    const count = run - KEPT;
    if (count > KEPT) folded.splice(-run, count, `      ...  ${count} more lines like those above`);
    run = 0;
  };
  for (const [index, line] of lines.entries()) {
    const gist = gistOf(line);
    const [earlier, latest] = lastTwo.get(gist) ?? [-Infinity, -Infinity];
    lastTwo.set(gist, [latest, index]);
    if (index - earlier <= WINDOW) run++;
    else endRun();
    folded.push(line);
  }
  endRun();
  return folded;
}
