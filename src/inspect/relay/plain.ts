/** Deep enough for the parameters of actions in nested states. */
const MAX_DEPTH = 20;

const hasToJson = (value: unknown): value is { toJSON(): unknown } =>
  typeof (value as { toJSON?: unknown } | null | undefined)?.toJSON === 'function';

/**
 * A copy that `JSON.stringify` takes, whatever a user's own machine keeps in its context. A function
 * becomes its name, in the form in which a machine's definition names an action.
 */
export function plain(given: unknown, ancestors: readonly object[] = []): unknown {
  // The events of `speakerLogic` hold whole reads, and the UI has no use for a peer's routes.
  if (given instanceof Uint8Array) return `[${given.length} octets]`;
  const value = hasToJson(given) ? given.toJSON() : given;
  if (typeof value === 'function') return { type: value.name };
  if (typeof value === 'bigint') return Number(value);
  if (typeof value !== 'object' || value === null) return value;
  if (ancestors.includes(value)) return '[Circular]';
  if (ancestors.length >= MAX_DEPTH) return Array.isArray(value) ? '[Array]' : '[Object]';
  const path = [...ancestors, value];
  if (Array.isArray(value)) return value.map((item) => plain(item, path));
  // The inspector's own client sorts keys, and the UI lays states out in the order that it gets.
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([key, item]) => [key, plain(item, path)]));
}
