// Node takes longer to find and link hundreds of files than to run them, and that time is downtime
// in every restart. The library is not bundled: a user's bundler drops unused code file by file.
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type Plugin } from 'rolldown';
import { licences } from './licences.js';

const SCRIPT_URL = /(?<=new URL\(\s*')[^']+\.js(?=',\s*import\.meta\.url)/g;

/** A script that a module names by its URL, as a worker's is, gets a file of that name. */
const workers: Plugin = {
  name: 'workers',
  transform(code, importer) {
    for (const name of code.match(SCRIPT_URL) ?? []) {
      if (name !== basename(name)) this.error(`${name} must be a bare name, beside its module`);
      this.emitFile({ type: 'chunk', id: `./${name}`, importer, fileName: name });
    }
  },
};

/** Writes `main.js` into `folder`, and beside it the files that each command loads when it is run. */
export async function bundleCommandLine(folder: string): Promise<void> {
  await build({
    cwd: fileURLToPath(new URL('../..', import.meta.url)),
    input: 'src/cli/main.ts',
    // It selects yaml's ES modules, of which the unused parts can be dropped.
    platform: 'neutral',
    external: [/^node:/, /^xstate(\/|$)/, 'ws'],
    plugins: [workers, licences],
    // An import that is not found is only a warning.
    onLog: (level, log, report) => report(level === 'warn' ? 'error' : level, log),
    output: {
      dir: folder,
      chunkFileNames: '[name].js',
      // For stack traces.
      keepNames: true,
      minifyInternalExports: false,
      comments: { jsdoc: false },
    },
  });
}
