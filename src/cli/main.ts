#!/usr/bin/env node
import { holdSignals } from './service/signals.js';

// Before anything else is loaded: as PID 1, a signal that has no handler is lost.
if (process.argv[2] === 'run') holdSignals();

// It stands if the event loop runs dry before the command has ended.
process.exitCode = 1;
void import('./dispatch.js').then(({ dispatch }) => dispatch());
