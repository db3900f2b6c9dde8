import { spawn } from 'node:child_process';
import { open } from 'node:fs/promises';
import type { RouterDrillConfig, RouterDrillResult } from '../drill/api.js';
import { parseDrillConfig } from '../drill/config.js';
import { drillRouter, SetupError } from '../drill/drill-router.js';
import { recordTo } from '../inspect/trace/record.js';
import { viewerPage } from '../inspect/viewer/file.js';
import { nodePlatform } from '../node/platform.js';
import { UsageError } from '../protocol/errors.js';
import { printable } from '../protocol/text.js';
import type { createSpeaker } from '../speaker/create-speaker.js';
import { isObject } from '../speaker/input/validation.js';
import type { Arguments } from './arguments.js';
import { ConfigDocument } from './config/document.js';
import { fetchPasswords } from './config/password.js';
import { readText } from './config/text.js';
import { badInput, causeOf, EXIT, Failure } from './failure.js';
import { type Output, warn } from './output.js';

const VERDICTS = ['pass', 'fail', 'inconclusive', 'skipped'] as const;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

async function load(file: string): Promise<RouterDrillConfig> {
  const document = new ConfigDocument(file, await readText(file));
  const { value } = document;
  if (!isObject(value))
    throw document.failureAt('', 'must be a map with router and peers: see drill --help');
  try {
    await fetchPasswords(value, file);
    parseDrillConfig(value, nodePlatform());
    return value as unknown as RouterDrillConfig;
  } catch (error) {
    throw error instanceof UsageError ? document.failureAt(error.field, error.message) : error;
  }
}

/** The command may go on running, as the router itself. Its output must not mix with the verdicts. */
const runInShell = (command: string): Promise<void> =>
  new Promise((resolve, reject) => {
    spawn(command, { shell: true, stdio: ['ignore', 2, 2] })
      .on('error', reject)
      .on('exit', (code, signal) =>
        code === 0 ? resolve() : reject(new Error(`the command ended with ${code ?? signal}`)),
      )
      .unref();
  });

function lineOf({ scenario, verdict, text }: RouterDrillResult): string {
  const indent = 'inconclusive  '.length;
  const word = verdict === 'fail' ? 'FAIL' : verdict;
  return `${word.padEnd(indent)}${scenario}\n${' '.repeat(indent)}${printable(text)}\n`;
}

/** Opens `file` now, so that a bad path does not cost a whole drill. */
async function openPage(
  file: string,
): Promise<{ createSpeaker: typeof createSpeaker; write(): Promise<void> }> {
  const problem = (error: unknown): string => `cannot write ${file}: ${causeOf(error)}`;
  const handle = await open(file, 'w').catch((error) => {
    throw badInput(problem(error));
  });
  const lines: string[] = [];
  return {
    createSpeaker: recordTo((line) => lines.push(line)),
    async write() {
      const page = await viewerPage(lines.join(''));
      await handle.writeFile(page).catch((error) => {
        throw new Failure(EXIT.failed, problem(error));
      });
      await handle.close();
    },
  };
}

export async function drill(args: Arguments, output: Output): Promise<number> {
  const [command, html] = [args.text('restart'), args.text('html')];
  const config = await load(args.file);
  const page = html === undefined ? undefined : await openPage(html);
  const interruption = new AbortController();
  const interrupt = (): void => {
    if (interruption.signal.aborted) return;
    // The next signal ends the process at once.
    for (const signal of SIGNALS) process.off(signal, interrupt);
    warn('withdrawing the routes');
    interruption.abort(new Failure(EXIT.failed, 'the drill was interrupted'));
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  void output.failed.then(interrupt);
  try {
    const results = await drillRouter(config, {
      platform: nodePlatform(),
      signal: interruption.signal,
      restart: command === undefined ? undefined : () => runInShell(command),
      createSpeaker: page?.createSpeaker,
      onProgress: warn,
      onResult: (result) =>
        output.write(args.has('json') ? `${printable(JSON.stringify(result))}\n` : lineOf(result)),
    });
    const count = (verdict: string): number =>
      results.filter((it) => it.verdict === verdict).length;
    warn(VERDICTS.map((verdict) => `${count(verdict)} ${verdict}`).join(', '));
    if (count('fail') > 0) return EXIT.differs;
    return count('pass') > 0 ? EXIT.ok : EXIT.failed;
  } catch (error) {
    throw error instanceof SetupError ? new Failure(EXIT.failed, error.message) : error;
  } finally {
    interruption.abort();
    for (const signal of SIGNALS) process.off(signal, interrupt);
    await page?.write();
  }
}
