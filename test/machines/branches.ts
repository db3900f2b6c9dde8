// The transitions and guard branches of a machine, and which of them a run takes.
import { statePath } from './run.js';

export const nodesOf = (node) => [node, ...Object.values(node.states).flatMap(nodesOf)];

const guardName = ({ guard }) => guard?.type ?? guard;

/** The lists of alternatives of a state: one for each event, and one for `always`. */
export const choicesOf = (node) => [
  ...node.transitions,
  ...(node.always?.length ? [['always', node.always]] : []),
];

const label = (node, event, guard) =>
  [node.machine.id, node.path.slice(-2).join('.') || '*', event, guard && `[${guard}]`]
    .filter(Boolean)
    .join(' ');

/** Every transition, and `[none]` for each list in which all guards can be false. */
export const branchesOf = (machine) =>
  nodesOf(machine.root).flatMap((node) =>
    choicesOf(node).flatMap(([event, list]) => [
      ...list.map((transition) => label(node, event, guardName(transition))),
      ...(list.at(-1).guard ? [label(node, event, 'none')] : []),
    ]),
  );

/** From the innermost state to the root. */
function activeNodes({ machine, value }) {
  const nodes = [machine.root];
  for (const key of statePath(value)) nodes.unshift(nodes[0].states[key]);
  return nodes;
}

/** An inspector that adds to `taken` each branch that its actors take. */
export function recordBranches(taken) {
  let before;
  return ({ type, actorRef, event, snapshot, _transitions: [transition] = [] }) => {
    if (type === '@xstate.event') before = actorRef.getSnapshot();
    if (type === '@xstate.snapshot') {
      for (const node of activeNodes(snapshot)) {
        if (node.always?.length) taken.add(label(node, 'always', 'none'));
      }
    }
    if (type !== '@xstate.microstep' || event.type.startsWith('xstate.')) return;
    const cause = transition?.eventType === '' ? 'always' : event.type;
    if (transition) taken.add(label(transition.source, cause, guardName(transition)));
    for (const node of activeNodes(before)) {
      if (node === transition?.source) break;
      if (node.transitions.has(cause)) taken.add(label(node, cause, 'none'));
    }
    before = snapshot;
  };
}
