export type Figures = Record<string, number>;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Measures the subjects in turn, `runs` times over, and gives the median of each one's figures. */
export async function medians<Subject, Result extends Figures>(
  runs: number,
  subjects: readonly Subject[],
  measure: (subject: Subject) => Result | Promise<Result>,
): Promise<Result[]> {
  const samples = subjects.map((): Result[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, subject] of subjects.entries()) samples[index].push(await measure(subject));
  }
  return samples.map((results) => {
    const names = Object.keys(results[0]);
    const entries = names.map((name) => [name, median(results.map((result) => result[name]))]);
    return Object.fromEntries(entries);
  });
}
