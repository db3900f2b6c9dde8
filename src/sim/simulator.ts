import { UsageError } from '../protocol/errors.js';
import { uintToOctets } from '../protocol/octets.js';
import { quote } from '../protocol/text.js';
import type { PeerConfig } from '../speaker/config.js';
import { createSpeaker } from '../speaker/create-speaker.js';
import { checkPeer, peerSchema } from '../speaker/input/config-schema.js';
import { parse } from '../speaker/input/validation.js';
import { Random } from '../speaker/time/random.js';
import type { Link, RawPeer, Router, Simulator } from './api.js';
import { Clock, milliseconds } from './clock.js';
import { SimulationError } from './failure.js';
import { VirtualLink } from './link.js';
import type {
  LinkOptions,
  LinkPeerConfig,
  RawPeerOptions,
  RouterOptions,
  SimulatorOptions,
} from './options.js';
import { ScriptedPeer } from './raw-peer.js';
import { VirtualRouter } from './router.js';
import * as schemas from './schemas.js';
import { Transcript } from './transcript.js';
import type { World } from './world.js';

type End = VirtualRouter | ScriptedPeer;

/** The first private AS numbers of RFC 6996, of two octets and of four. */
const PRIVATE_AS = 64512;
const WIDE_PRIVATE_AS = 4_200_000_000;
const PRIVATE_AS_COUNT = 1023;
const FIRST_ROUTER_ID = 0x0a000001;

/** Checked, and undefined for a raw peer, which has no config. */
function peerConfig(end: End, far: End, given: LinkPeerConfig = {}): PeerConfig | undefined {
  if (!(end instanceof VirtualRouter)) return undefined;
  if (end.peers.has(far.name)) {
    const problem = `${quote(end.name)} has a peer ${quote(far.name)} already`;
    throw new UsageError('second', `${problem}: remove it, and let the link add it`);
  }
  const remoteAs = far instanceof VirtualRouter ? far.localAs : 'external';
  const config = parse(peerSchema, { remoteAs, ...given, id: far.name }, 'options.config');
  checkPeer(end, config, 'options.config');
  return config;
}

class Network implements Simulator {
  readonly seed: number;
  readonly #world: World;
  readonly #ends = new Map<string, End>();
  #routers = 0;
  #running = false;

  constructor(options: SimulatorOptions) {
    const { seed, transcriptLines, ...rest } = parse(schemas.simulatorOptions, options, 'options');
    const clock = new Clock();
    this.seed = seed;
    this.#world = {
      ...rest,
      clock,
      random: new Random(seed),
      transcript: new Transcript(clock, transcriptLines),
    };
  }

  get now(): number {
    return this.#world.clock.now / 1000;
  }

  addRouter(name: string, options: RouterOptions = {}): Router {
    this.#checkName(name);
    const given = parse(schemas.routerOptions, options, 'options');
    const index = this.#routers++;
    const router = new VirtualRouter(this.#world, name, {
      ...given,
      createSpeaker: given.createSpeaker ?? createSpeaker,
      localAs: given.localAs ?? (index < PRIVATE_AS_COUNT ? PRIVATE_AS : WIDE_PRIVATE_AS) + index,
      routerId: given.routerId ?? uintToOctets(FIRST_ROUTER_ID + index, 4).join('.'),
      seed: given.seed ?? Math.floor(this.#world.random.next() * 2 ** 32),
    });
    this.#ends.set(name, router);
    router.boot();
    return router;
  }

  addRawPeer(name: string, options: RawPeerOptions = {}): RawPeer {
    this.#checkName(name);
    const script = parse(schemas.rawPeerOptions, options, 'options');
    const peer = new ScriptedPeer(this.#world, name, script);
    this.#ends.set(name, peer);
    return peer;
  }

  link(first: Router | RawPeer, second: Router | RawPeer, options: LinkOptions = {}): Link {
    const [a, b] = [this.#end(first, 'first'), this.#end(second, 'second')];
    const { config, delay, jitter } = parse(schemas.linkOptions, options, 'options');
    if (a === b) throw new UsageError('second', 'is the same as first: give two ends');
    if (a.links.has(b.name)) {
      throw new UsageError('second', `has a link to ${quote(a.name)} already: use that one`);
    }
    const [ofA, ofB] = Array.isArray(config) ? config : [config, config];
    const sides = [
      { end: a, far: b, peer: peerConfig(a, b, ofA) },
      { end: b, far: a, peer: peerConfig(b, a, ofB) },
    ];
    const link = new VirtualLink(this.#world, [a, b], delay, jitter);
    for (const { end, far, peer } of sides) {
      end.links.set(far.name, link);
      if (peer && end instanceof VirtualRouter) end.addPeer(peer);
    }
    return link;
  }

  run(seconds: number): void {
    this.#runUntil(() => false, parse(schemas.seconds, seconds, 'seconds'));
  }

  runUntil(condition: () => unknown, within = 600): void {
    parse(schemas.callback(), condition, 'condition');
    const outcome = this.#runUntil(condition, parse(schemas.seconds, within, 'within'));
    if (typeof Object(outcome).then === 'function') {
      const fix = 'make it synchronous, as virtual time waits for nothing';
      throw new UsageError('condition', `returned a promise: ${fix}`);
    }
    if (outcome) return;
    const problem = `The condition did not hold within ${within} s: ${condition}`;
    throw new SimulationError(problem, this.seed, this.transcript());
  }

  transcript(): string {
    return this.#world.transcript.text();
  }

  /** `error`, with the seed and the transcript. */
  explain(error: unknown): SimulationError {
    if (error instanceof SimulationError) return error;
    const problem = `At ${this.now} s: ${error instanceof Error ? error.message : String(error)}`;
    return new SimulationError(problem, this.seed, this.transcript(), { cause: error });
  }

  /** Returns the last value of `condition`. */
  #runUntil(condition: () => unknown, seconds: number): unknown {
    if (this.#running) throw new UsageError('run', 'is under way: do not call it from a callback');
    const { clock } = this.#world;
    const limit = clock.now + milliseconds(seconds);
    this.#running = true;
    try {
      let outcome = condition();
      while (!outcome && clock.tick(limit)) outcome = condition();
      return outcome || condition();
    } catch (error) {
      throw this.explain(error);
    } finally {
      this.#running = false;
    }
  }

  #checkName(name: string): void {
    if (this.#ends.has(parse(schemas.nodeName, name, 'name'))) {
      throw new UsageError('name', `${quote(name)} is taken: give each its own`);
    }
  }

  #end(given: Router | RawPeer, field: string): End {
    const end = this.#ends.get(given?.name);
    if (end && end === given) return end;
    throw new UsageError(field, 'must come from addRouter or addRawPeer of this simulator');
  }
}

/** An empty network at time 0, for a program that sets its own pace. In a test, use `simulate`. */
export const createSimulator = (options: SimulatorOptions = {}): Simulator => new Network(options);

/**
 * Plays `scenario` on a new network, and returns what it returns. Whatever it throws or rejects
 * with, a failed assertion included, becomes a `SimulationError` with the seed and the transcript.
 */
export function simulate<Result>(
  scenario: (sim: Simulator) => Result,
  options: SimulatorOptions = {},
): Result {
  parse(schemas.callback(), scenario, 'scenario');
  const sim = new Network(options);
  const fail = (error: unknown): never => {
    throw sim.explain(error);
  };
  try {
    const result = scenario(sim);
    return result instanceof Promise ? (result.catch(fail) as Result) : result;
  } catch (error) {
    return fail(error);
  }
}
