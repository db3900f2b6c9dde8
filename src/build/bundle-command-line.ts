// Node takes longer to find and link hundreds of files than to run them, and that time is downtime
// in every restart. The library is not bundled: a user's bundler drops unused code file by file.
import { writeFileSync } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type Plugin, type PreRenderedChunk } from 'rolldown';
import { licences } from './licences.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const SCRIPT_URL = /(?<=new URL\(\s*['"])[^'"]+\.js(?=['"],\s*import\.meta\.url)/g;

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

/** A file that commands share goes by the folder or package that most of its modules come from. */
function fileNameOf({ isDynamicEntry, moduleIds }: PreRenderedChunk): string {
  if (isDynamicEntry) return '[name].js';
  const folders = moduleIds
    .filter((id) => !id.startsWith('\0'))
    .map((id) => relative(ROOT, id).replaceAll(sep, '/'))
    .map((path) => path.replace(/^(.*node_modules|src)\//, '').replace(/\/.*/, ''));
  const share = (folder: string): number => folders.filter((each) => each === folder).length;
  const [name = '[name]'] = folders.toSorted((a, b) => share(b) - share(a));
  return `${name}.js`;
}

/** Writes `main.js` into `folder`, and beside it the files that each command loads when it is run. */
export async function bundleCommandLine(folder: string): Promise<void> {
  await build({
    cwd: ROOT,
    input: 'src/cli/main.ts',
    // It selects the build of yaml that does not read `process.env` for every token.
    platform: 'neutral',
    // XState is the user's, and only the inspector needs `ws`.
    external: [/^node:/, /^xstate(\/|$)/, 'ws'],
    plugins: [workers, licences],
    transform: {
      define: { 'import.meta.url': "require('node:url').pathToFileURL(__filename).href" },
    },
    // An import that is not found would be only a warning.
    onLog: (level, log, report) => report(level === 'warn' ? 'error' : level, log),
    output: {
      dir: folder,
      // Node loads it faster than ES modules, and XState too.
      format: 'cjs',
      strict: true,
      dynamicImportInCjs: false,
      comments: { jsdoc: false },
      // For stack traces.
      chunkFileNames: fileNameOf,
      keepNames: true,
      minify: false,
      minifyInternalExports: false,
    },
  });
  writeFileSync(join(folder, 'package.json'), '{ "type": "commonjs" }\n');
}
