import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Failure } from '../failure.js';
import { type LoadedConfig, loadConfig } from './load.js';
import { readText } from './text.js';

/** Characters. A shorter config takes less time to read than a thread takes to start. */
const SHORT = 2 ** 15;

export type Outcome =
  { readonly config: LoadedConfig } | { readonly exitCode: number; readonly message: string };

/** As `loadConfig`. A large config takes seconds, in which the sessions must go on. */
export async function loadConfigAside(file: string): Promise<LoadedConfig> {
  const text = await readText(file);
  if (text.length < SHORT) return loadConfig(file, text);
  const worker = new Worker(new URL('config-worker.js', import.meta.url), {
    workerData: { file, text },
  });
  // A stop does not wait for it.
  const answer = once(worker, 'message');
  worker.unref();
  const [outcome] = (await answer) as [Outcome];
  if ('config' in outcome) return outcome.config;
  throw new Failure(outcome.exitCode, outcome.message);
}
