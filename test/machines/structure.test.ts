import { readdirSync, readFileSync } from 'node:fs';
import * as machines from 'graceful-bgp/machines';
import { expect, test } from 'vitest';
import { choicesOf, nodesOf } from './branches.js';

const nameOf = (used) => (typeof used === 'function' ? `inline ${used}` : (used.type ?? used));
const sorted = (names) => [...new Set(names)].sort();

for (const [name, machine] of Object.entries(machines)) {
  const nodes = nodesOf(machine.root);
  const transitions = nodes.flatMap((node) => choicesOf(node).flatMap(([, list]) => list));
  const ids = (holds) => nodes.filter(holds).map(({ id }) => id);

  test(`${name} has no after and no invoke`, () => {
    expect(ids(({ config }) => config.after || config.invoke)).toEqual([]);
  });

  test(`${name} names an RFC section in the description of every state`, () => {
    expect(ids(({ description }) => !/RFC \d+ section \d/.test(description))).toEqual([]);
  });

  test(`${name} uses every guard of its setup, and no other`, () => {
    const used = transitions.flatMap(({ guard }) => guard ?? []);
    expect(sorted(used.map(nameOf))).toEqual(sorted(Object.keys(machine.implementations.guards)));
  });

  test(`${name} uses every action of its setup, and no other`, () => {
    const used = [
      ...nodes.flatMap(({ entry, exit, initial }) => [...entry, ...exit, ...initial.actions]),
      ...transitions.flatMap(({ actions }) => actions),
    ];
    expect(sorted(used.map(nameOf))).toEqual(sorted(Object.keys(machine.implementations.actions)));
    expect(used.filter(({ params }) => typeof params === 'function')).toEqual([]);
  });

  test(`${name} has only actions that assign, emit or raise, so none hides a branch`, () => {
    const others = Object.entries(machine.implementations.actions).filter(
      ([, { type }]) => !/^xstate\.(assign|emit|raise)$/.test(type),
    );
    expect(others).toEqual([]);
  });
}

test('no file of the machines mentions enqueueActions or a delay', () => {
  const folder = new URL('../../machines/', import.meta.url);
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
  const text = (file) => readFileSync(new URL(file, folder), 'utf8');
  expect(files).toContain('index.ts');
  expect(files.filter((file) => /enqueueActions|\bdelays?:/.test(text(file)))).toEqual([]);
});
