import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

const RELATIVE_IMPORT = /(?<=['"])\.\.?\/[^'"]*(?=\.js['"])/g;

/**
 * Deletes the files with this ending that no entry point reaches: private declarations, and modules
 * that hold only types. They would take over a megabyte of each install.
 */
export function prune(ending: '.d.ts' | '.js'): void {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8')) as {
    exports: Record<string, Record<string, string>>;
  };
  const entries = Object.values(exports).flatMap((targets) => Object.values(targets));
  const reached = new Set(entries.flatMap((file) => (file.endsWith(ending) ? resolve(file) : [])));
  // A Set's iterator also visits what is added on the way.
  for (const file of reached) {
    for (const path of readFileSync(file, 'utf8').match(RELATIVE_IMPORT) ?? []) {
      reached.add(resolve(dirname(file), path + ending));
    }
  }

  for (const name of readdirSync('dist', { recursive: true, encoding: 'utf8' })) {
    const file = resolve('dist', name);
    if (file.endsWith(ending) && !reached.has(file)) rmSync(file);
  }
}
