import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

const DECLARATION = /\.d\.ts$/;
const RELATIVE_IMPORT = /(?<=['"])\.\.?\/[^'"]*(?=\.js['"])/g;

/** Deletes the declarations that no entry point reaches. They would take a megabyte of each install. */
export function pruneDeclarations(): void {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8')) as {
    exports: Record<string, { types?: string }>;
  };
  const reached = new Set(
    Object.values(exports).flatMap(({ types }) => (types ? [resolve(types)] : [])),
  );
  // A Set's iterator also visits what is added on the way.
  for (const file of reached) {
    for (const path of readFileSync(file, 'utf8').match(RELATIVE_IMPORT) ?? []) {
      reached.add(resolve(dirname(file), `${path}.d.ts`));
    }
  }

  for (const name of readdirSync('dist', { recursive: true, encoding: 'utf8' })) {
    const file = resolve('dist', name);
    if (DECLARATION.test(file) && !reached.has(file)) rmSync(file);
  }
}
