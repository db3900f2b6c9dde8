import { getShortestPaths } from '@xstate/graph';

/**
 * Has `@xstate/graph` try each of `events(state)`, by name, in every state that they reach from
 * `start`. `key` says which states count as one. `step` returns the next state, or throws.
 */
export function explore({ start, events, step, key }) {
  let steps = 0;
  const transition = ({ state, path }, { type }) => {
    steps++;
    try {
      return { state: step(state, type, path), path: [...path, type] };
    } catch (error) {
      error.message = `after ${[...path, type].join(', ')}: ${error.message}`;
      throw error;
    }
  };
  const keys = new WeakMap();
  const paths = getShortestPaths(
    { transition, getInitialSnapshot: () => ({ state: start, path: [] }) },
    {
      events: ({ state }) => events(state).map((type) => ({ type })),
      serializeState(node) {
        if (!keys.has(node)) keys.set(node, JSON.stringify(key(node.state)));
        return keys.get(node);
      },
      limit: 50_000,
    },
  );
  return { states: paths.length, steps };
}

/** Runs each model once, however many tests ask for it. */
export function once(run) {
  const results = new Map();
  return (name) => {
    if (!results.has(name)) results.set(name, run(name));
    return results.get(name);
  };
}
