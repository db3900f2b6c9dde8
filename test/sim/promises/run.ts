import { createSpeaker } from 'graceful-bgp';
import { createRib } from 'graceful-bgp/rib';
import { Agenda } from './agenda.js';
import { DialJudge } from './judges/dials.js';
import { MarkerJudge } from './judges/markers.js';
import { judgeRefusals } from './judges/refusals.js';
import { ReturnJudge } from './judges/returns.js';
import { RouteJudge } from './judges/routes.js';
import { KEYED, ms, PROMISES, STORED } from './promises.js';
import { Tap } from './tap.js';

/** One peer of a speaker, and the judges that follow it. */
class WatchedPeer {
  constructor(speaker, config) {
    this.id = config.id;
    this.config = config;
    this.speaker = speaker;
    this.run = speaker.run;
    this.routes = new RouteJudge(this);
    this.returns = new ReturnJudge(this);
    this.dials = new DialJudge(this);
    this.markers = new MarkerJudge(this);
  }

  fail = (promise, detail) =>
    this.run.fail(promise, `at ${this.speaker.router.name}, of ${this.id}: ${detail}`);

  hasStaleRoutes() {
    return STORED.some((family) => this.speaker.ribOf(family).staleCount(this.id, family) > 0);
  }
}

/** One life of a router's speaker, as its host sees it. */
class WatchedSpeaker {
  tap = new Tap();
  peers = new Map();
  running = true;
  wakesAt = null;
  /** The families whose forwarding entries are marked stale, and not yet swept. */
  recovering = new Set();
  /** A router stores no keyed family, so those go into a RIB that is given the same effects. */
  #keyed = createRib({ seed: 0, families: KEYED });

  constructor(run, router, config) {
    this.run = run;
    this.router = router;
    this.localAs = config.localAs;
    for (const peer of config.peers) this.peers.set(peer.id, new WatchedPeer(this, peer));
  }

  ribOf(family) {
    return KEYED.includes(family) ? this.#keyed : this.router.rib;
  }

  step(step, isRespelling) {
    const { event } = step;
    this.#follow(step);
    const news = this.tap.read(step, this.#paused(step));
    for (const peer of this.peers.values()) {
      const own = news.filter((item) => item.peer === peer.id);
      const isNamed = event.type.startsWith('peer.') && (event.peer ?? event.config.id) === peer.id;
      const isCommand = (isNamed && !isRespelling) || event.type === 'speaker.stop';
      peer.routes.step(step, own);
      peer.returns.step(step, own, isCommand);
      peer.dials.step(step, own);
      peer.markers.step(step, own);
      judgeRefusals(peer, own);
    }
  }

  /** A speaker that has paused wants its timer at once. */
  #paused({ now }) {
    return this.wakesAt !== null && this.wakesAt <= now
      ? this.speaker.snapshot().state.runtime.paused
      : [];
  }

  #follow({ event: { type, config }, effects }) {
    if (type.startsWith('speaker.')) this.running = type === 'speaker.start';
    if (type === 'peer.add') this.peers.set(config.id, new WatchedPeer(this, config));
    if (type === 'peer.update') this.peers.get(config.id).config = config;
    for (const effect of effects) {
      this.#keyed.apply(effect);
      if (effect.type === 'timer.set') this.wakesAt = effect.at;
      if (effect.type === 'forwarding.markStale') this.recovering.add(effect.family);
      if (effect.type === 'forwarding.purgeStale') this.recovering.delete(effect.family);
    }
  }
}

/** One simulation, with every router watched. `only` lists the promises whose breach ends it. */
export class Run {
  steps = 0;
  reached = new Set();
  /** By router name. */
  speakers = new Map();
  /** By the name of a scripted peer that is willing to have a session: since when. */
  readySince = new Map();
  /** Peers that a router's next speaker does not know at its start. */
  unknownAtStart = new Set();
  afterStep = (_step) => {};
  #options;
  #routers = new Map();
  #respelling;

  constructor({ only = Object.keys(PROMISES), createSpeaker: create = createSpeaker } = {}) {
    this.#options = { only, create };
  }

  begin(sim) {
    this.sim = sim;
    this.agenda = new Agenda(sim);
  }

  reach = (situation) => void this.reached.add(situation);

  fail(promise, detail) {
    if (this.#options.only.includes(promise)) throw new Error(`${PROMISES[promise]}: ${detail}`);
  }

  addRouter(name, options) {
    const create = (given, speakerOptions) => {
      const peers = given.peers.filter(({ id }) => !this.unknownAtStart.has(id));
      const config = { ...given, peers };
      const watched = new WatchedSpeaker(this, this.#routers.get(name), config);
      this.speakers.set(name, watched);
      watched.speaker = this.#options.create(config, speakerOptions);
      return watched.speaker;
    };
    const router = this.sim.addRouter(name, { ...options, createSpeaker: create });
    this.#routers.set(name, router);
    this.speakers.get(name).router = router;
    return router;
  }

  /** Gives a router a `peer.update` that means what it has, and returns its effects. */
  respell(router, event) {
    const effects = [];
    this.#respelling = effects;
    router.handle(event);
    this.#respelling = undefined;
    return effects;
  }

  onStep = (step) => {
    this.steps++;
    this.#respelling?.push(...step.effects);
    this.speakers.get(step.router).step(step, this.#respelling !== undefined);
    this.afterStep(step);
  };

  end() {
    for (const { peers } of this.speakers.values()) {
      for (const { routes, returns, markers } of peers.values()) {
        for (const judge of [routes, returns, markers]) judge.end(ms(this.sim.now));
      }
    }
  }
}
