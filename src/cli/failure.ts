import { getSystemErrorMap } from 'node:util';

export const EXIT = { ok: 0, failed: 1, badInput: 2, differs: 3 } as const;

/** Ends a command with one line for the user, and no stack. */
export class Failure extends Error {
  readonly exitCode: number;

  constructor(exitCode: number, message: string) {
    super(message);
    this.exitCode = exitCode;
  }
}

export const badInput = (message: string): Failure => new Failure(EXIT.badInput, message);

export const isSystemError = (error: unknown): error is NodeJS.ErrnoException =>
  error instanceof Error && 'syscall' in error;

/** `no such file or directory`, where Node's message would also name the call and the path. */
export function causeOf(error: unknown): string {
  const known = isSystemError(error) && getSystemErrorMap().get(error.errno ?? 0);
  if (known) return known[1];
  return error instanceof Error ? error.message : String(error);
}
