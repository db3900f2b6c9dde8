import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { choicesOf, nodesOf } from './branches.js';
import { MACHINES } from './machines.js';
import { EVENTS } from './session.js';

const nameOf = (used) => (typeof used === 'function' ? `inline ${used}` : (used.type ?? used));
const sorted = (names) => [...new Set(names)].sort();

for (const [name, machine] of Object.entries(MACHINES)) {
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
    // That one only passes on what another statechart has decided.
    const passesOn = name === 'sessionMachine' ? ['passToAdvertisingMachine'] : [];
    expect(others.map(([action]) => action)).toEqual(passesOn);
  });
}

test('no file of the machines mentions a delay', () => {
  const folder = new URL('../../machines/', import.meta.url);
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
  const text = (file) => readFileSync(new URL(file, folder), 'utf8');
  expect(files).toContain('index.ts');
  expect(files.filter((file) => /\bdelays?:/.test(text(file)))).toEqual([]);
});

test("the comment above each of the RFC's events in a state has its number", () => {
  const folder = new URL('../../machines/session/states/', import.meta.url);
  const numbers = new Map(Object.entries(EVENTS).map(([number, { type }]) => [type, number]));
  const entry = /^((?: +\/\/.*\n)*) +(?:(\w+): |\.\.\.each\(\s*\[([^\]]*)\])/gm;
  const found = readdirSync(folder).flatMap((file) =>
    [...readFileSync(new URL(file, folder), 'utf8').matchAll(entry)].flatMap(
      ([, above, key, keys]) => {
        const expected = (key ?? keys).match(/\w+/g).flatMap((type) => numbers.get(type) ?? []);
        const given = above.match(/\/\/ Events? [\d, and]+$/m)?.[0].match(/\d+/g) ?? [];
        return expected.length + given.length > 0 ? { file, given, expected } : [];
      },
    ),
  );
  expect(found.length).toBeGreaterThan(50);
  expect(found.filter(({ given, expected }) => `${given}` !== `${expected}`)).toEqual([]);
});
