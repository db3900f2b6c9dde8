// Every export is a promise. A change to one must show in api/, where a reviewer sees it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { beforeAll, expect, test } from 'vitest';
import { ROOT } from '../docs/pages.js';
import { emptyProject, manifest, run } from './project.js';

const scratch = emptyProject();

const entries = Object.entries(manifest.exports)
  .filter(([, target]) => target.types)
  .map(([path, { types }]) => ({ name: path.slice(2) || 'core', types }));

beforeAll(() => run(ROOT, 'npm', 'run', 'build'));

function reportOn({ name, types }) {
  const entry = join(ROOT, types);
  const compilerOptions = {
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
  };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(ROOT, 'package.json'),
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      apiReport: {
        enabled: true,
        // The other entry points would repeat the core's types.
        includeForgottenExports: name === 'core',
        reportFileName: name,
        reportFolder: scratch,
        reportTempFolder: scratch,
      },
    },
  });
  Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => Object.assign(message, { handled: true }),
  });
  return readFileSync(join(scratch, `${name}.api.md`), 'utf8');
}

test.each(entries)(
  'the surface of $name is as reported, each export with a doc comment',
  async (entry) => {
    const report = reportOn(entry);
    const bare = [...report.matchAll(/^\/\/ @public \(undocumented\)\n(export .*)/gm)].map(
      ([, line]) => line,
    );
    expect(bare).toEqual([]);
    await expect(report).toMatchFileSnapshot(`api/${entry.name}.md`);
  },
);
