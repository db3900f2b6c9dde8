// Events and effects as a fixture holds them: plain JSON, with bytes in hex.

/** A later release may add effects, which a program written for 5d7574d ignores. */
const KNOWN = new Set([
  'tcp.connect',
  'tcp.close',
  'send',
  'timer.set',
  'session.established',
  'session.changed',
  'routes.update',
  'routes.markStale',
  'routes.markLongLived',
  'routes.purgeStale',
  'routes.expire',
  'routes.purge',
  'routes.endOfRib',
  'routes.advertise',
  'routes.filter',
  'forwarding.markStale',
  'forwarding.purgeStale',
  'selection.start',
]);

/** It may add fields too, but these say something by their absence. */
const OPTIONAL = ['abort', 'generation', 'refresh', 'upTo', 'changesOnly'];

const hex = (bytes) => Buffer.from(bytes).toString('hex');

export const eventOf = (stored) =>
  stored.bytes ? { ...stored, bytes: Uint8Array.from(Buffer.from(stored.bytes, 'hex')) } : stored;

export const storedEffects = (effects) =>
  JSON.parse(
    JSON.stringify(
      effects.filter(({ type }) => KNOWN.has(type)),
      (key, value) => {
        // Words for a person, which any release may improve.
        if (key === 'detail') return undefined;
        return value?.type === 'UPDATE' ? hex(value.bytes) : value;
      },
    ),
  );

/** So that `toMatchObject` sees an optional field that has appeared. */
export const spelledOut = (effects) =>
  effects.map((effect) => ({
    ...Object.fromEntries(OPTIONAL.map((key) => [key, null])),
    ...effect,
  }));
