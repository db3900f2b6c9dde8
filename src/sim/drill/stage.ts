// The scenarios that TCP plays too. A scripted peer takes the place of the first router.
import { Peer } from '../../drill/peer.js';
import { type Route, rivalOf } from '../../drill/routes.js';
import type { Scenario } from '../../drill/scenarios.js';
import { type Stage, skipped, type Table, type Times, Trial, Verdict } from '../../drill/trial.js';
import { BGP_PORT } from '../../host/config-schema.js';
import type { Platform } from '../../host/platform.js';
import type { VirtualApplication } from '../application.js';
import { NOT_WITHDRAWN, STILL_USED } from './causes.js';
import { APPLICATION, type Rig } from './rig.js';
import { DOWNTIME, settle } from './scenarios.js';

/** Seconds. An application that only makes connections may wait out a long idle hold time first. */
const CONNECT_TIME = 450;

class SimulatedStage<Instance> implements Stage {
  readonly times: Times;
  readonly #rig: Rig<Instance>;
  readonly #computer: VirtualApplication<Peer>;
  /** The second peer's route to a prefix of the first. */
  #rival: Route | undefined;

  constructor(rig: Rig<Instance>) {
    const { peers, announced, reactionTime } = rig.settings;
    const { address, as, config } = peers[0] as (typeof peers)[number];
    const start = (platform: Platform): Peer => {
      const peer = new Peer({
        platform,
        address,
        as,
        index: 0,
        routes: announced[0] ?? [],
        config: rig.configOf(0),
        router: {
          peer: APPLICATION,
          address: rig.application.address,
          port: BGP_PORT,
          localAddress: address,
        },
        follows: () => true,
        onChange() {},
      });
      const handler = { accept: peer.accept.bind(peer), failed() {} };
      void platform.listen({ address, port: BGP_PORT, ipv6Only: false }, handler);
      return peer;
    };
    const patience = Math.max(reactionTime, 1);
    const quiet = Math.min(patience, DOWNTIME);
    this.times = { quiet, patience, connect: CONNECT_TIME, hold: config?.holdTime ?? 90 };
    this.#rig = rig;
    this.#computer = rig.sim.addApplication(address, start, { address });
    rig.sim.link(this.#computer, rig.application);
  }

  get peer(): Peer {
    return this.#computer.instance;
  }

  get now(): number {
    return this.#rig.sim.now;
  }

  get listens(): boolean {
    return this.#rig.application.port === 'listening';
  }

  run(seconds: number, condition: () => boolean): Promise<boolean> {
    return this.#rig.run(seconds, condition);
  }

  note(words: string): void {
    this.#computer.note(words);
  }

  tables(): ReadonlyMap<string, Table> {
    const rig = this.#rig;
    const used = rig.used().filter((route) => !this.#isRival(route));
    const own: Table = new Map(used.map(({ prefix }) => [prefix, null]));
    // Only next hops tell whose route to a shared prefix is in use.
    const others = (this.#rival ? [] : rig.neighbours).map(({ router }): [string, Table] => {
      const entries = [...router.forwarding].filter(([, { via }]) => via === APPLICATION);
      return [router.address, new Map(entries.map(([key, { attributes }]) => [key, attributes]))];
    });
    return new Map([[rig.application.address, own], ...others]);
  }

  share(route: Route, worse: boolean): () => boolean {
    const rig = this.#rig;
    const router = rig.neighbours[0]?.router;
    if (!router || !rig.used().some(({ nextHop }) => nextHop))
      throw skipped('a second peer, and next hops from options.routes');
    const as = router.localAs === rig.settings.as ? undefined : router.localAs;
    this.#rival = rivalOf(route, rig.settings.announced[1] ?? [], worse, as);
    if (this.#rival) router.announce(route.prefix, this.#rival.attributes);
    return () => {
      const isUsed = rig.used().some((each) => this.#isRival(each));
      if (isUsed) rig.protect(route.prefix);
      return isUsed;
    };
  }

  #isRival({ prefix, nextHop }: ReturnType<Rig<Instance>['used']>[number]): boolean {
    return prefix === this.#rival?.prefix && nextHop === this.#rival.attributes.nextHop;
  }
}

/** Leaves what went wrong in `rig`. Returns why the scenario does not count as played, if so. */
export async function playScripted<Instance>(
  rig: Rig<Instance>,
  { section, play }: Scenario,
): Promise<Verdict | undefined> {
  const stage = new SimulatedStage(rig);
  const trial = new Trial(stage, section);
  try {
    await rig.run(0);
    await trial.connect();
    await settle(rig);
    rig.takeStock();
    await play(trial);
  } catch (error) {
    if (!(error instanceof Verdict)) throw rig.sim.explain(error);
    if (!error.departure) return error;
    const { address } = rig.application;
    const { kind, prefixes, where } = error.departure;
    const atHome = { lost: rig.causeOfLoss, outlived: STILL_USED };
    const advice = where === address ? atHome[kind] : where && kind === 'outlived' && NOT_WITHDRAWN;
    rig.record(kind, where ?? address, prefixes, `${error.message}${advice ? ` ${advice}` : ''}`);
  }
  return undefined;
}
