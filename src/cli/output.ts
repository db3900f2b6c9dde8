import { printable } from '../protocol/text.js';

export function warn(message: string): void {
  process.stderr.write(`graceful-bgp: ${printable(message)}\n`);
}

export const readerHasGone = (error: Error): boolean => 'code' in error && error.code === 'EPIPE';

/** Standard output, where a failed write is news and not a crash. */
export class Output {
  /** After the first failure, nothing more is written. */
  error: Error | undefined;
  readonly failed: Promise<Error>;

  constructor() {
    process.stderr.on('error', () => {});
    this.failed = new Promise((resolve) => {
      process.stdout.on('error', (error) => {
        this.error ??= error;
        resolve(error);
      });
    });
  }

  /** Characters that the reader has yet to take. */
  get backlog(): number {
    return process.stdout.writableLength;
  }

  write(text: string): void {
    if (!this.error && text !== '') process.stdout.write(text);
  }

  /** Resolves when all is written, or has failed. */
  async flush(): Promise<void> {
    if (this.error) return;
    const error = await new Promise<Error | null | undefined>((done) =>
      process.stdout.write('', done),
    );
    this.error ??= error ?? undefined;
  }
}
