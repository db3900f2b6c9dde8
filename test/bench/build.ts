import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('../..', import.meta.url));

const PROGRAMS = ['host', 'router', 'feeder', 'neighbours', 'clients', 'engine'] as const;

/** The command that runs each of programs/. */
export type Programs = Record<(typeof PROGRAMS)[number], string[]>;

/** Compiles the package as it is published, with programs/ beside it, into a folder that goes at exit. */
export function build(): Programs {
  // Not TMPDIR: a namespace has its own /run and /var/tmp.
  const folder = mkdtempSync('/tmp/graceful-bgp-bench-');
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const tsc = ['-p', 'tsconfig.build.json', '--noCheck', '--outDir', join(folder, 'dist')];
  execFileSync(join(root, 'node_modules/.bin/tsc'), tsc, { cwd: root, stdio: 'inherit' });
  copyFileSync(join(root, 'package.json'), join(folder, 'package.json'));
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  buildSync({
    absWorkingDir: root,
    entryPoints: PROGRAMS.map((name) => `test/bench/programs/${name}.ts`),
    external: ['graceful-bgp', 'xstate'],
    bundle: true,
    platform: 'node',
    format: 'esm',
    outdir: folder,
  });
  const node = (name: string, ...flags: string[]): string[] => [
    process.execPath,
    ...flags,
    join(folder, `${name}.js`),
  ];
  return {
    host: node('host'),
    router: node('router'),
    feeder: node('feeder'),
    neighbours: node('neighbours'),
    clients: node('clients'),
    engine: node('engine', '--expose-gc'),
  };
}
