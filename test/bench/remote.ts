import type { Namespace } from '../interop/lab/namespace.js';
import type { Program } from '../interop/lab/program.js';

/** Seconds. Far more than the longest request takes. */
const DEADLINE = 600;

/** Passes on what a program prints, but for the word of its shell when we end it. */
export function relay(line: string): void {
  if (line !== 'Killed') console.error(line);
}

/** One of programs/, in a namespace. It answers one request at a time. */
export class Remote {
  readonly program: Program;
  #answer: (value: unknown) => void = () => {};

  constructor(namespace: Namespace, command: readonly string[]) {
    this.program = namespace.start(command, (line) => {
      if (line.startsWith('{"answer"')) this.#answer(JSON.parse(line).answer);
      else relay(line);
    });
  }

  ask<Answer>(request: string, ...args: unknown[]): Promise<Answer> {
    this.program.write(JSON.stringify({ request, args }));
    return new Promise((resolve, reject) => {
      const fail = (why: string): void => reject(new Error(`No answer to ${request}: ${why}`));
      setTimeout(fail, 1000 * DEADLINE, `${DEADLINE} s have passed`).unref();
      void this.program.exited.then((status) => fail(`the program ended with status ${status}`));
      this.#answer = resolve as (value: unknown) => void;
    });
  }
}
