// Finishes `dist` after `tsc` has compiled the library. This folder is no part of the package.
import { bundleCommandLine } from './bundle-command-line.js';
import { prune } from './prune.js';

prune('.d.ts');
prune('.js');
await bundleCommandLine('dist/src/cli');
