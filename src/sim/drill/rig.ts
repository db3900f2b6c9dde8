import * as v from 'valibot';
import { routerIdOf } from '../../drill/peer.js';
import type { Route } from '../../drill/routes.js';
import { prefixesOf } from '../../drill/trial.js';
import type { PeerConfig } from '../../speaker/config.js';
import type { Effect } from '../../speaker/effects.js';
import { demand, list, parse, text } from '../../speaker/input/validation.js';
import type { Step } from '../../speaker/speaker.js';
import type { VirtualApplication } from '../application.js';
import type { RouterStep, StartApplication } from '../options.js';
import { readPrefix, type VirtualRouter } from '../router.js';
import { Network } from '../simulator.js';
import type { DrillFinding, DrillOptions } from './api.js';
import { causeAtApplication, causeAtPeer, deletesAll, NOT_BACK, needsNBit } from './causes.js';

export type Settings<Instance> = DrillOptions<Instance> &
  Required<Pick<DrillOptions<Instance>, 'families' | 'reactionTime' | 'seed'>> & {
    /** What each peer announces. */
    readonly announced: readonly (readonly Route[])[];
  };

/** That of the drill's peers, in seconds, whatever their hold time. */
export const RESTART_TIME = 90;
export const APPLICATION = 'application';

const someTexts = v.pipe(list(text), v.minLength(1, 'must list at least one prefix'));

/** One peer of the application. */
export interface Neighbour {
  readonly router: VirtualRouter;
  /** What it announces. */
  readonly prefixes: readonly string[];
}

type Fault = Pick<DrillFinding, 'kind' | 'where' | 'at' | 'cause'> & { prefixes: string[] };

/** The application among its peers, for one scenario, with an eye on every route that must stay. */
export class Rig<Instance> {
  readonly sim: Network;
  readonly settings: Settings<Instance>;
  readonly application: VirtualApplication<Instance>;
  readonly neighbours: readonly Neighbour[];
  /** The steps that the application's hosts have taken, in all its lives. */
  steps = 0;
  /** By the address of a table's owner: the prefixes that it had before the scenario. */
  readonly #before = new Map<string, readonly string[]>();
  /** The same, for those that must not leave it now. */
  readonly #valid = new Map<string, Set<string>>();
  readonly #faults = new Map<string, Fault>();
  #lastStep: number | undefined;
  #lastOnRoutes: readonly Effect[] = [];

  /** The first `absent` peers get no router. */
  constructor(start: StartApplication<Instance>, settings: Settings<Instance>, absent = 0) {
    const { address, peers, families, seed, record } = settings;
    const sim = new Network({ seed, record, onStep: (step) => this.#afterPeerStep(step) });
    this.sim = sim;
    this.settings = settings;
    this.application = sim.addApplication(APPLICATION, start, { address });
    this.application.onStep = (step) => this.#afterApplicationStep(step);
    // They ask for no long-lived period, but grant the application its own.
    const longLived = Object.fromEntries(families.map((family) => [family, 0]));
    const gracefulRestart = { mode: 'full', restartTime: RESTART_TIME, longLived } as const;
    this.neighbours = peers.flatMap(({ address, as }, index) => {
      if (index < absent) return [];
      const options = { address, localAs: as, routerId: routerIdOf(index), transit: false };
      const router = sim.addRouter(address, options);
      const routes = settings.announced[index] ?? [];
      for (const { prefix, attributes } of routes) router.announce(prefix, attributes);
      sim.link(router, this.application, { config: { ...this.configOf(index), gracefulRestart } });
      return { router, prefixes: prefixesOf(routes) };
    });
  }

  /** Every peer that is up has its session, and End-of-RIB has gone both ways. */
  get synchronized(): boolean {
    return this.neighbours.every(({ router }) => {
      const status = router.up ? router.peerStatus(APPLICATION) : undefined;
      return (
        status?.families.every(
          ({ endOfRibSent, endOfRibReceived }) => endOfRibSent && endOfRibReceived,
        ) ?? true
      );
    });
  }

  /** Whether the peer has a session with the application. */
  isEstablished({ router }: Neighbour): boolean {
    return router.up && router.peerStatus(APPLICATION)?.state === 'Established';
  }

  /** Lets `seconds` pass, or less if `condition` comes to hold. Returns whether it did. */
  async run(seconds: number, condition: () => boolean = () => false): Promise<boolean> {
    return await this.sim.runAtMost(() => {
      this.#watchApplication();
      return condition();
    }, seconds);
  }

  /** What the tables hold now is what the scenario must not cost. */
  takeStock(): void {
    for (const { router } of this.neighbours)
      this.#before.set(router.address, this.heldAt(router.address));
    const theirs = this.neighbours.flatMap(({ prefixes }) => prefixes);
    const { address } = this.application;
    this.#before.set(
      address,
      this.heldAt(address).filter((prefix) => theirs.includes(prefix)),
    );
    for (const [where, prefixes] of this.#before) this.#valid.set(where, new Set(prefixes));
  }

  get tables(): string[] {
    return [...this.#before.keys()];
  }

  /** From here on, the application must have some route to `prefix`. */
  protect(prefix: string): void {
    this.#valid.get(this.application.address)?.add(prefix);
  }

  /** Why the application has lost routes, going by its latest step. */
  get causeOfLoss(): string {
    return causeAtApplication(this.#lastOnRoutes);
  }

  get hasRoutes(): boolean {
    return [...this.#before.values()].some((prefixes) => prefixes.length > 0);
  }

  /** What the user's `routes` shows. */
  used(): { readonly prefix: string; readonly nextHop?: string | undefined }[] {
    const { application, settings } = this;
    const routes = application.hasStarted ? settings.routes?.(application.instance) : undefined;
    return [...(routes ?? [])].map((it) => (typeof it === 'string' ? { prefix: it } : it));
  }

  /** Whether some table shows that the application uses one of this peer's routes. */
  learnsFrom({ prefixes }: Neighbour): boolean {
    return this.tables.some((where) => this.heldAt(where).some((it) => prefixes.includes(it)));
  }

  /** The config of the peer at `index`, less Graceful Restart. */
  configOf(index: number): Omit<PeerConfig, 'id'> & Required<Pick<PeerConfig, 'families'>> {
    const { peers, families, as = 'external' } = this.settings;
    const config = peers[index]?.config;
    return {
      ...config,
      remoteAs: config?.remoteAs ?? as,
      families,
      // These two take effect only with an application that offers them too.
      addPath: Object.fromEntries(families.map((family) => [family, 'both' as const])),
      enhancedRouteRefresh: true,
    };
  }

  /** What a peer forwards to the application, or what the application uses. */
  heldAt(where: string): string[] {
    if (where === this.application.address) {
      // With ADD-PATH it may name a prefix once for each path.
      return [...new Set(this.used().map(({ prefix }) => prefix))];
    }
    const router = this.#routerAt(where);
    return [...(router?.forwarding ?? [])].flatMap(([prefix, { via }]) =>
      via === APPLICATION ? prefix : [],
    );
  }

  /** The routes that the peer went on using, because the application's last OPEN had their F bit. */
  claimedAt({ router }: Neighbour): string[] {
    const entries = router.peerStatus(APPLICATION)?.negotiated?.gracefulRestart?.families ?? [];
    const claimed = entries.flatMap(({ family, forwardingState }) =>
      forwardingState ? family : [],
    );
    const before = this.#before.get(router.address) ?? [];
    return before.filter((prefix) => claimed.includes(readPrefix(prefix)[1]));
  }

  /** Kills the application as soon as it has taken this many more steps. */
  crashAfter(steps: number): void {
    this.#lastStep = this.steps + steps;
  }

  /** Calls the user's `withdraw`, and returns its prefixes as the tables spell them. */
  withdraw(): string[] {
    const given = this.settings.withdraw?.(this.application.instance);
    const prefixes = parse(someTexts, given, 'options.withdraw()').map(
      (each) => readPrefix(each)[0],
    );
    const announced = [...this.#before.values()].flat();
    const stranger = prefixes.find((prefix) => !announced.includes(prefix));
    demand(
      stranger === undefined,
      'options.withdraw()',
      `returned ${stranger}, which the application had not announced to any peer`,
    );
    return prefixes;
  }

  /** These may go for a while. By default that is all prefixes, in all tables. */
  excuse(which: { readonly prefixes?: readonly string[]; readonly where?: string } = {}): void {
    for (const [where, valid] of this.#valid) {
      if (where !== (which.where ?? where)) continue;
      for (const prefix of which.prefixes ?? [...valid]) valid.delete(prefix);
    }
  }

  /** These are valid no more. Without `prefixes`, none at `where` is. */
  invalidate(which: { readonly prefixes?: readonly string[]; readonly where?: string }): void {
    this.excuse(which);
    for (const [where, before] of this.#before) {
      if (where !== (which.where ?? where)) continue;
      this.#before.set(
        where,
        before.filter((prefix) => which.prefixes?.includes(prefix) === false),
      );
    }
  }

  expectGone(prefixes: readonly string[], cause: (where: string) => string): void {
    for (const where of this.tables) {
      for (const prefix of this.heldAt(where)) {
        if (prefixes.includes(prefix)) this.record('outlived', where, [prefix], cause(where));
      }
    }
  }

  /** At the end: whatever is still valid must be there, whether or not it was excused. */
  expectBack(): void {
    const reported = [...this.#faults.values()];
    for (const [where, before] of this.#before) {
      const known = new Set([
        ...this.heldAt(where),
        ...reported.flatMap((fault) => (fault.where === where ? fault.prefixes : [])),
      ]);
      const cause = where === this.application.address ? this.causeOfLoss : NOT_BACK;
      for (const prefix of before)
        if (!known.has(prefix)) this.record('lost', where, [prefix], cause);
    }
  }

  record(kind: Fault['kind'], where: string, prefixes: readonly string[], cause: string): void {
    const key = `${kind} ${where} ${cause}`;
    const fault = this.#faults.get(key) ?? { kind, prefixes: [], where, at: this.sim.now, cause };
    this.#faults.set(key, fault);
    fault.prefixes.push(...prefixes);
  }

  findings(scenario: string): DrillFinding[] {
    const { seed } = this.sim;
    const traces = this.sim.traces();
    return [...this.#faults.values()].map((fault) => {
      const finding = { scenario, ...fault, seed, transcript: this.sim.transcript() };
      const trace = traces[fault.where === this.application.address ? APPLICATION : fault.where];
      return Object.defineProperties(finding, {
        transcript: { enumerable: false },
        trace: { value: trace },
      });
    });
  }

  #routerAt(address: string): VirtualRouter | undefined {
    return this.neighbours?.find(({ router }) => router.address === address)?.router;
  }

  #afterPeerStep({ router: where, effects }: RouterStep): void {
    const valid = this.#valid.get(where);
    if (!valid || !effects.some(concernsRoutes)) return;
    const forwarding = this.#routerAt(where)?.forwarding;
    for (const prefix of valid) {
      const [, family] = readPrefix(prefix);
      const own = effects.filter((effect) => 'family' in effect && effect.family === family);
      if (forwarding?.get(prefix)?.via === APPLICATION && !own.some(deletesAll)) continue;
      valid.delete(prefix);
      if (this.settings.notification === false && own.some(needsNBit)) continue;
      this.record('lost', where, [prefix], causeAtPeer(own));
    }
  }

  #afterApplicationStep({ effects }: Step): void {
    if (++this.steps === this.#lastStep) this.application.crash();
    if (effects.some(concernsRoutes)) this.#lastOnRoutes = effects;
    if (this.settings.notification === false && effects.some(needsNBit)) {
      this.excuse({ prefixes: this.neighbours.flatMap(({ prefixes }) => prefixes) });
    }
  }

  #watchApplication(): void {
    const { address } = this.application;
    const valid = this.#valid.get(address);
    if (!valid?.size) return;
    const held = new Set(this.heldAt(address));
    for (const prefix of valid) {
      if (held.has(prefix)) continue;
      valid.delete(prefix);
      this.record('lost', address, [prefix], this.causeOfLoss);
    }
  }
}

const concernsRoutes = ({ type }: Effect): boolean =>
  /^(routes\.(update|mark|purge|expire)|forwarding)/.test(type);
