// Writes `../assets.generated.ts`: the page's script with the charts in it, and its style.
// It runs when the package is built, and is no part of the package.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type BuildOptions, build } from 'esbuild';
import type { Charts } from '../chart.js';
import { MACHINES } from '../machines.js';
import { layOut } from './layout.js';

const pathTo = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

async function bundle(file: string, options: BuildOptions = {}): Promise<string> {
  const { outputFiles } = await build({
    ...options,
    entryPoints: [pathTo(file)],
    bundle: true,
    minify: true,
    write: false,
  });
  return outputFiles.map(({ text }) => text).join('');
}

/** Preact goes into every page, and its licence asks to go with it. */
function licenceOfPreact(): string {
  const folder = dirname(createRequire(import.meta.url).resolve('preact/package.json'));
  return `/* Preact. ${readFileSync(join(folder, 'LICENSE'), 'utf8')}*/`;
}

const asset = (name: string, text: string): string => {
  const hash = `sha256-${createHash('sha256').update(text).digest('base64')}`;
  return `export const ${name}: { text: string; hash: string } = ${JSON.stringify({ text, hash })};\n`;
};

const charts: Charts = {
  session: await layOut(MACHINES.session),
  receiving: await layOut(MACHINES.receiving),
  advertising: await layOut(MACHINES.advertising),
  restarting: await layOut(MACHINES.restarting),
};
const script = await bundle('../page/main.tsx', {
  define: { LAID_OUT_CHARTS: JSON.stringify(charts) },
  banner: { js: licenceOfPreact() },
});
const style = await bundle('../page/style/page.css');
writeFileSync(pathTo('../assets.generated.ts'), asset('SCRIPT', script) + asset('STYLE', style));
