// Reads the transitions out of an XState machine, and draws a choice of them as Mermaid.

/** The innermost two keys are enough to tell the states apart. */
const nameOf = (node) => node.path.slice(-2).join('.');
const typeOf = (item) => (typeof item === 'string' ? item : item?.type);
const leafOf = (node) => (node.type === 'compound' ? leafOf(node.initial.target[0]) : node);

export const statesOf = (node) =>
  Object.values<object>(node.states).flatMap((child) => [child, ...statesOf(child)]);

/** `to` is undefined for a transition that stays in its state. */
const ownTransitions = (node) =>
  [...node.transitions.values(), node.always ?? []].flat().map((transition) => ({
    from: nameOf(node),
    to: transition.target && nameOf(leafOf(transition.target[0])),
    event: transition.eventType || 'always',
    number: transition.meta?.event,
    guard: typeOf(transition.guard),
    actions: transition.actions.map(typeOf),
    description: transition.description ?? '',
  }));

export const transitionsOf = (machine) => statesOf(machine.root).flatMap(ownTransitions);

/** Those of a state, and those of its ancestors for events that it does not always take itself. */
function withInherited(node) {
  const own = ownTransitions(node);
  const isTaken = ({ event }) => own.some((other) => other.event === event && !other.guard);
  const inherited = node.parent ? withInherited(node.parent).filter((item) => !isTaken(item)) : [];
  return [...own, ...inherited.map((transition) => ({ ...transition, from: nameOf(node) }))];
}

/** From each state of a compound one, as Mermaid tangles arrows that cross its border. */
export const transitionsOfLeaves = (machine) =>
  statesOf(machine.root)
    .filter(({ type }) => type === 'atomic')
    .flatMap(withInherited);

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

export const unique = (items) => [...new Set(items)];

const idOf = (name) => name.replaceAll('.', '_');

/** `labelOf` gives `[event, guard?]`. The guards of one event stand under it. */
const labelFor = (transitions, labelOf) =>
  groupBy(transitions.map(labelOf), ([event]) => event)
    .flatMap((labels) => [
      labels[0][0],
      ...unique(labels.flatMap(([, guard]) => (guard ? `[${guard}]` : []))),
    ])
    .join('<br>');

/** One arrow for each pair of states. Mermaid lays states out by `order`, so it untangles them. */
export function stateDiagram({ initial, transitions, labelOf, order = [], direction = 'TB' }) {
  const moves = transitions.filter(({ to }) => to);
  const names = unique([...order, ...moves.flatMap(({ from, to }) => [from, to])]);
  const arrows = names.flatMap((from) =>
    names.flatMap((to) => {
      const arrow = moves.filter((move) => move.from === from && move.to === to);
      return arrow.length > 0 ? `  ${idOf(from)} --> ${idOf(to)}: ${labelFor(arrow, labelOf)}` : [];
    }),
  );
  return [
    '```mermaid',
    'stateDiagram-v2',
    `  direction ${direction}`,
    ...(initial ? [`  [*] --> ${initial}`] : []),
    ...names.map((name) => `  ${idOf(name)}: ${name}`),
    ...arrows,
    '```',
  ].join('\n');
}
