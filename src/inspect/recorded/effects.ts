// Recorded effects are the contents of a file, so each is checked before it is put into words.
import * as v from 'valibot';
import { UsageError } from '../../protocol/errors.js';
import type { Message, UpdateMessage } from '../../protocol/messages.js';
import { ROLES } from '../../protocol/role.js';
import { SESSION_STATES } from '../../protocol/states.js';
import { describeEffect } from '../../speaker/describe-effect.js';
import type { Effect } from '../../speaker/effects.js';
import {
  demand,
  family,
  flag,
  integer,
  isObject,
  list,
  mustBe,
  numberWhere,
  octets,
  oneOf,
  parse,
  text,
} from '../../speaker/input/validation.js';
import { encode } from '../../wire/encode.js';
import { expectEncoding } from '../../wire/expect.js';
import { type JsonObject, VOCABULARY } from '../trace/format.js';
import { type Digest, digestSchema } from './digest.js';

type EffectOf<Type> = Extract<Effect, { type: Type }>;

export type RecordedEffect =
  | Exclude<Effect, { type: 'send' | 'routes.update' }>
  | (Omit<EffectOf<'send'>, 'message'> & {
      readonly message: Exclude<Message, UpdateMessage> | Digest;
    })
  | (Omit<EffectOf<'routes.update'>, 'updates'> & { readonly updates: readonly Digest[] });

const missing = (issue: v.BaseIssue<unknown>): string =>
  issue.expected === 'Object' ? mustBe('an object')(issue) : 'is required';

/** Another release may have recorded more fields than these. */
const having = (entries: v.ObjectEntries): v.GenericSchema => v.looseObject(entries, missing);

const seconds = numberWhere(Number.isFinite, 'a number of seconds');
const octet = integer(0, 255);
const generation = v.optional(integer(0, Number.MAX_SAFE_INTEGER));
const notification = having({ code: octet, subcode: octet, data: octets(0xffff) });

const reason: v.GenericSchema = v.lazy((input) =>
  having({ kind: text, ...REASON_FIELDS.get(isObject(input) && input.kind) }),
);

const REASON_FIELDS = new Map<unknown, v.ObjectEntries>([
  ['notificationReceived', { notification }],
  ['notificationSent', { notification, detail: v.optional(text) }],
  ['closed', { notification, detail: v.optional(text) }],
  ['notRetained', { cause: reason }],
  ['sessionEnded', { cause: reason }],
  ['consecutiveRestart', { cause: reason }],
  ['restartTimerExpired', { seconds }],
  ['staleTimerExpired', { seconds }],
  ['longLivedTimerExpired', { seconds }],
  ['deferralTimerExpired', { seconds, waitingFor: list(text) }],
  ['purgeTimerExpired', { seconds, waitingFor: list(text) }],
]);

/** By name, in whatever effect. A field of the vocabulary that is not here is taken as it is. */
const FIELDS: v.ObjectEntries = {
  peer: text,
  connection: text,
  family: text,
  abort: v.optional(flag),
  refresh: v.optional(flag),
  generation,
  upTo: generation,
  longLived: flag,
  orf: octets(0xffff),
  at: v.nullable(numberWhere(Number.isFinite, 'a time')),
  from: oneOf(...SESSION_STATES),
  to: oneOf(...SESSION_STATES),
  reason,
  message: v.lazy((input) => (typeof input === 'string' ? digestSchema : having({ type: text }))),
  updates: list(digestSchema),
  parsed: v.optional(v.object({ type: oneOf('UPDATE') }, missing)),
  negotiated: having({
    remoteAs: integer(0, 0xffffffff),
    internal: flag,
    holdTime: seconds,
    families: list(text),
    gracefulRestart: v.nullable(having({})),
    notification: flag,
    addPath: v.optional(having({ receive: list(family) })),
    role: v.optional(oneOf(...ROLES)),
  }),
};

/** Each leaves out any other field, which could pass for one of the story's own. */
const SCHEMAS = new Map<unknown, v.GenericSchema>(
  Object.entries(VOCABULARY).map(([type, names]) => {
    const entries = names.map((name) => [name, FIELDS[name] ?? v.optional(v.unknown())]);
    return [type, v.object({ type: text, ...Object.fromEntries(entries) }, missing)];
  }),
);

function checkMessage(message: unknown, path: string): void {
  try {
    encode(message as Message);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(path, error.message) : error;
  }
}

/** For the fields and kinds of reason that have no check above. */
function checkWords(effect: Effect, path: string): void {
  try {
    describeEffect(effect);
  } catch {
    throw new UsageError(path, `lacks what a ${effect.type} must have`);
  }
}

/** Undefined for an effect that only a later release knows. Throws a UsageError for damage. */
export function readEffect(json: JsonObject, path: string): RecordedEffect | undefined {
  const schema = SCHEMAS.get(parse(text, json.type, `${path}.type`));
  if (!schema) return undefined;
  const effect = parse(schema, json, path) as RecordedEffect;
  if ('negotiated' in effect) {
    expectEncoding(effect.negotiated.encoding, `${path}.negotiated.encoding`);
  }
  if (effect.type === 'send') {
    if (typeof json.message !== 'string') checkMessage(json.message, path);
  } else if (effect.type === 'routes.update') {
    const hasAny = effect.updates.length > 0 || effect.parsed !== undefined;
    demand(hasAny, `${path}.updates`, 'must list at least one UPDATE');
  } else {
    checkWords(effect, path);
  }
  return effect;
}
