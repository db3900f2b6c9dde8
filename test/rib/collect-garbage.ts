import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

/** The second collection waits for the first to finish freeing. */
export function collectGarbage() {
  gc();
  gc();
}
