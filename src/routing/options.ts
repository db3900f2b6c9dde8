import * as v from 'valibot';
import { isDottedQuad } from '../protocol/octets.js';
import { speakerEntries } from '../speaker/input/config-schema.js';
import {
  callback,
  fields,
  flag,
  integer,
  mustBe,
  parse,
  text,
} from '../speaker/input/validation.js';
import type { PeerTerms, Policy, RoutingHost, RoutingOptions } from './routing.js';

const optionalCallback = v.optional(callback());

const policyEntries = {
  import: optionalCallback,
  export: optionalCallback,
  compare: optionalCallback,
  interiorCost: optionalCallback,
  terms: optionalCallback,
} satisfies Record<keyof Policy, v.GenericSchema>;

const policySchema = fields(policyEntries);

const optionsSchema = fields({
  ...policyEntries,
  onBest: optionalCallback,
  multipath: v.optional(integer(1, 65535)),
  clusterId: v.optional(
    v.custom(
      (value) => typeof value === 'string' && isDottedQuad(value),
      mustBe('a dotted quad such as "192.0.2.1"'),
    ),
  ),
  // The RIB checks these.
  families: v.optional(v.unknown()),
  seed: v.optional(v.unknown()),
} satisfies Record<keyof RoutingOptions, v.GenericSchema>);

const termsSchema = fields({
  reflectorClient: v.optional(flag),
  routeServerClient: v.optional(flag),
  nextBest: v.optional(flag),
  allowOwnAs: v.optional(integer(0, 255)),
  nextHop: v.optional(text),
  linkLocalNextHop: v.optional(text),
} satisfies Record<keyof PeerTerms, v.GenericSchema>);

const hostSchema = v.object(
  {
    localAs: speakerEntries.localAs,
    routerId: speakerEntries.routerId,
    addressesOf: callback(),
    isBlocked: callback(),
    handle: callback(),
    setTimer: callback(),
    report: callback(),
    notice: optionalCallback,
  } satisfies Record<keyof RoutingHost, v.GenericSchema>,
  (issue) => (issue.expected === 'Object' ? mustBe('an object')(issue) : 'is required'),
);

export const parseOptions = (input: unknown): RoutingOptions =>
  parse(optionsSchema, input, 'options') as RoutingOptions;

export const parsePolicy = (input: unknown): Policy =>
  parse(policySchema, input, 'policy') as Policy;

export const parseTerms = (input: unknown = {}): PeerTerms => parse(termsSchema, input, 'terms');

export function checkHost(input: unknown): void {
  parse(hostSchema, input, 'host');
}
