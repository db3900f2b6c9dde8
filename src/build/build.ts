// Finishes `dist` after `tsc` has compiled the library. This folder is no part of the package.
import { bundleCommandLine } from './bundle-command-line.js';
import { pruneDeclarations } from './prune-declarations.js';

pruneDeclarations();
await bundleCommandLine('dist/src/cli');
