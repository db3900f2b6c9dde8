import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin } from 'rolldown';

const PACKAGE = /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

function licenceOf(folder: string): string {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as {
    name: string;
    version: string;
  };
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  if (!file) throw new Error(`${name} has no licence file, so it cannot be bundled`);
  return `/*! ${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8')}*/\n`;
}

/** Ends each file with the licences of the packages in it, in comments that bundlers keep. */
export const licences: Plugin = {
  name: 'licences',
  generateBundle(_, files) {
    for (const file of Object.values(files)) {
      if (file.type !== 'chunk') continue;
      const folders = new Set(file.moduleIds.flatMap((id) => PACKAGE.exec(id)?.[0] ?? []));
      file.code += [...folders].map((folder) => `\n${licenceOf(folder)}`).join('');
    }
  },
};
