const LINES_SHOWN = 80;

/** A failure in a simulation. Its message has the seed and the last lines of the transcript. */
export class SimulationError extends Error {
  override readonly name = 'SimulationError';
  /** Give it as `seed` to run the very same simulation again. */
  readonly seed: number;
  /** All the lines that were kept. */
  readonly transcript: string;

  constructor(problem: string, seed: number, transcript: string, options?: ErrorOptions) {
    const latest = transcript.trimEnd().split('\n').slice(-LINES_SHOWN).join('\n');
    super(`${problem}\n\nSeed ${seed}. The transcript ends:\n${latest}\n`, options);
    this.seed = seed;
    this.transcript = transcript;
  }
}
