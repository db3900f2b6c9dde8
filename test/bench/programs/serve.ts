import { createInterface } from 'node:readline';

/** The far end of a `Remote`: a line of JSON in, a line out. A throw ends the program. */
export function serve(requests: Record<string, (...args: never[]) => unknown>): void {
  createInterface({ input: process.stdin })
    .on('line', async (line) => {
      const { request, args } = JSON.parse(line);
      console.log(JSON.stringify({ answer: (await requests[request](...(args as []))) ?? null }));
    })
    .on('close', () => process.exit());
}
