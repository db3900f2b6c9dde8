// The thread of `loadConfigAside`.
import { parentPort, workerData } from 'node:worker_threads';
import { Failure } from '../failure.js';
import { loadConfig } from './load.js';
import type { Outcome } from './load-aside.js';

async function outcome(): Promise<Outcome> {
  try {
    return { config: await loadConfig(workerData.file, workerData.text) };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return { exitCode: error.exitCode, message: error.message };
  }
}

void outcome().then((result) => parentPort?.postMessage(result));
