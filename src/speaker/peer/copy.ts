/**
 * A deep copy of plain data, for what a host is handed while the machines go on reading it.
 * Freezing would not do: the inspector's serializer writes into the contexts that it reads.
 */
export function copyOf<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf) as Value;
  const copy = { ...value };
  for (const key in copy) copy[key] = copyOf(copy[key]);
  return copy;
}
