// Calls to the import and export policies, and what their answers come to.
import { UsageError } from '../../protocol/errors.js';
import { isObject, isThenable, show } from '../../speaker/input/validation.js';
import { parseIpv4, parseIpv6 } from '../../wire/address.js';
import { RAW_ATTRIBUTE } from '../../wire/attribute.js';
import { LLGR_STALE, type PathAttributes, type RawAttribute } from '../../wire/routes.js';
import { budget, COST } from '../budget.js';
import type { OwnAddresses } from '../own-addresses.js';
import type { Reporter } from '../reporter.js';
import type { Path, Peer, Verdict } from '../routing.js';
import { attributesOf, writeSet } from './attributes.js';
import { hasLabels } from './next-hops.js';
import {
  LEAST_PREFERRED,
  MEANT,
  NEXT_HOP_GIVEN,
  NEXT_HOP_SELF,
  NEXT_HOP_UNREACHABLE,
  ONLY_TO_CUSTOMER,
  type PathSet,
} from './path-set.js';
import { reading } from './views.js';

/** How many different answers for one set are remembered, so that routes with the same one share it. */
const RECENT_ANSWERS = 8;

export const withCommunity = (attributes: PathAttributes, community: string): PathAttributes =>
  attributes.communities?.includes(community)
    ? attributes
    : { ...attributes, communities: [...(attributes.communities ?? []), community] };

const isOtc = ({ code }: RawAttribute): boolean => code === RAW_ATTRIBUTE.OTC;

/** RFC 4456 section 10: these are what stops a reflected route from looping. */
function withReflection(answer: PathAttributes, before: PathSet): PathAttributes {
  if (!before.reflection) return answer;
  const { originatorId, clusterList } = attributesOf(before);
  return { ...answer, ...(originatorId && { originatorId }), ...(clusterList && { clusterList }) };
}

/** No policy may take these off a learned route (RFC 9494 section 4.3, RFC 9234 section 5). */
function withIndelible(given: PathAttributes, before: PathSet): PathAttributes {
  if (before.source.peer === null) return given;
  const answer = withReflection(given, before);
  const tagged = before.flags & LEAST_PREFERRED ? withCommunity(answer, LLGR_STALE) : answer;
  if (!(before.flags & ONLY_TO_CUSTOMER)) return tagged;
  const { unknown = [], custom = [] } = attributesOf(before);
  const others = (raw: readonly RawAttribute[] = []): RawAttribute[] =>
    raw.filter((one) => !isOtc(one));
  return {
    ...tagged,
    unknown: [...others(tagged.unknown), ...unknown.filter(isOtc), ...custom.filter(isOtc)],
    ...(tagged.custom && { custom: others(tagged.custom) }),
  };
}

const nextHopIn = ({ nextHop, linkLocalNextHop, rawNextHop }: PathAttributes): string =>
  `${nextHop} ${linkLocalNextHop} ${rawNextHop}`;

/** The link-local address that came with one next hop does not belong to another (RFC 2545 section 3). */
function withoutOldLinkLocal(answer: PathAttributes, before: PathSet): PathAttributes {
  const { linkLocalNextHop, ...rest } = answer;
  return linkLocalNextHop === attributesOf(before).linkLocalNextHop ? rest : answer;
}

/** `isMoved`: the policy has changed the next hop. */
function flagsFor(name: 'import' | 'export', before: PathSet, isMoved: boolean): number {
  const kept = before.flags & (NEXT_HOP_GIVEN | NEXT_HOP_SELF | NEXT_HOP_UNREACHABLE);
  if (name === 'import') return isMoved ? 0 : kept;
  return MEANT | (isMoved ? NEXT_HOP_GIVEN : kept);
}

/** Export policies that refuse every learned route, as the simulator's do without transit. */
export const FOR_OWN_ROUTES_ONLY = new WeakSet<object>();

/** One of the two policies, as it was set. */
export class Judge {
  readonly mayTakeLearned: boolean;
  readonly #name: 'import' | 'export';
  readonly #policy: (route: Path, peer: Peer) => Verdict;
  readonly #reporter: Reporter;
  readonly #ownAddresses: OwnAddresses;
  #lastAsked: PathSet | undefined;
  #answers: PathSet[] = [];

  constructor(
    name: 'import' | 'export',
    policy: (route: Path, peer: Peer) => Verdict,
    reporter: Reporter,
    ownAddresses: OwnAddresses,
  ) {
    this.mayTakeLearned = !FOR_OWN_ROUTES_ONLY.has(policy);
    this.#name = name;
    this.#policy = policy;
    this.#reporter = reporter;
    this.#ownAddresses = ownAddresses;
  }

  /** Null leaves the route out. `reading` then says what the answer depends on. */
  ask(set: PathSet, route: Path, peer: Peer): PathSet | null {
    const policy = this.#policy;
    budget.left -= COST.policyCall;
    reading.parts = 0;
    try {
      const answer = policy(route, peer);
      if (typeof answer === 'boolean') return answer ? set : null;
      return this.#changed(set, route, answer);
    } catch (error) {
      this.#reporter.report(error, this.#name);
      return null;
    }
  }

  #changed(before: PathSet, { family }: Path, answer: PathAttributes): PathSet {
    if (isThenable(answer)) {
      // Left alone, its rejection would end the process.
      answer.then(undefined, () => {});
      throw new UsageError(this.#name, 'must return its result synchronously, not a promise');
    }
    if (!isObject(answer)) {
      throw new UsageError(
        this.#name,
        `must return true, false or attributes, not ${show(answer)}`,
      );
    }
    const isMoved = nextHopIn(answer) !== nextHopIn(attributesOf(before));
    const attributes = withIndelible(
      isMoved ? withoutOldLinkLocal(answer, before) : answer,
      before,
    );
    const made = flagsFor(this.#name, before, isMoved);
    const set = writeSet(before.source, attributes, this.#name, family, made);
    if (isMoved && before.source.peer !== null && hasLabels(family)) this.#refuseOurs(answer);
    if (before !== this.#lastAsked) this.#answers = [];
    this.#lastAsked = before;
    const same = this.#answers.find(
      ({ bytes, flags }) => bytes === set.bytes && flags === set.flags,
    );
    if (!same && this.#answers.unshift(set) > RECENT_ANSWERS) this.#answers.pop();
    return same ?? set;
  }

  #refuseOurs({ nextHop, rawNextHop = [] }: PathAttributes): void {
    const field = Uint8Array.from(parseIpv4(nextHop) ?? parseIpv6(nextHop) ?? rawNextHop);
    if (!this.#ownAddresses.has(field, 0, field.length)) return;
    throw new UsageError(
      `${this.#name}.nextHop`,
      "cannot be our address, because the route has another router's label (RFC 8277 section 3.2.2)",
    );
  }
}
