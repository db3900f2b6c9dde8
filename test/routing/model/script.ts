// What happens in a run.
import { budget } from '../../../src/routing/budget.js';
import { routesTo, VPN } from '../rig.js';
import { POLICIES } from './policies.js';
import { Run } from './run.js';
import { check } from './watch.js';

/** How many paths one peer has to a prefix: as a rule, and in a crowded run. */
const PATH_IDS = 3;
const MANY_PATH_IDS = 150;

const takesPathIds = ({ addPath }) => addPath === 'receive' || addPath === 'both';
const getsPathIds = ({ addPath }) => addPath === 'send' || addPath === 'both';

/** Each action tells the story what it chose. */
class Script extends Run {
  /** By peer: the announcements that it would repeat after a restart. */
  #offers = new Map(this.remotes.map(({ id }) => [id, new Map()]));
  #names = {};
  /** The most that any prefix has had, in a crowded run. */
  mostPaths = 0;

  note(...words) {
    this.story.push(words.join(' '));
  }

  /** The Path Identifiers that one action is about. */
  #pathIds(remote) {
    const { dice } = this;
    if (!takesPathIds(remote)) return [undefined];
    if (!this.isCrowded) return [1 + dice.below(PATH_IDS)];
    const first = dice.below(MANY_PATH_IDS);
    const length = 1 + dice.below(dice.oneIn(3) ? 3 : MANY_PATH_IDS);
    return Array.from({ length }, (_, n) => 1 + ((first + n) % MANY_PATH_IDS));
  }

  announce(remote = this.dice.pick(this.up)) {
    if (!remote) return;
    const announceEach = () => this.#pathIds(remote).map((id) => this.#announce(remote, id));
    if (this.isCrowded) remote.together(announceEach);
    else announceEach();
    for (const prefix of this.isCrowded ? this.model.received.keys() : []) {
      this.mostPaths = Math.max(this.mostPaths, this.model.received.get(prefix).size);
    }
  }

  #announce(remote, pathId) {
    const { dice } = this;
    const family = dice.pick(remote.families);
    const prefixes = dice.prefixes(family, this.size);
    const details = this.#details(pathId, family);
    // Long runs come in pieces at times, each with attributes of its own.
    const length = dice.oneIn(3) ? 1 + (prefixes.length >> 4) : prefixes.length;
    this.note(remote.id, 'announces', prefixes.length, 'from', prefixes[0], details.pathId);
    for (let at = 0; at < prefixes.length; at += length) {
      const offer = { attributes: dice.attributes(remote, family), details };
      const piece = prefixes.slice(at, at + length);
      for (const prefix of piece) {
        this.#offers.get(remote.id).set(`${prefix} ${details.pathId}`, { prefix, offer });
      }
      remote.announce(piece, offer.attributes, details);
    }
  }

  withdraw(remote = this.dice.pick(this.up)) {
    if (!remote) return;
    const prefixes = this.dice.prefixes(this.dice.pick(remote.families), this.size);
    const pathIds = this.#pathIds(remote);
    this.note(remote.id, 'withdraws', prefixes.length, 'from', prefixes[0], pathIds);
    remote.together(() => pathIds.map((pathId) => this.#withdraw(remote, prefixes, pathId)));
  }

  #withdraw(remote, prefixes, pathId) {
    for (const prefix of prefixes) this.#offers.get(remote.id).delete(`${prefix} ${pathId}`);
    remote.withdraw(prefixes, { pathId });
  }

  /** Among hundreds of paths, chance would seldom hit the best. */
  withdrawBest() {
    const [prefix] = this.dice.prefixes(this.dice.pick(this.families), this.size);
    for (let left = 1 + this.dice.below(8); left > 0; left--) {
      const [best] = this.model.paths(prefix);
      const remote = this.up.find(({ id }) => id === best?.peer);
      if (!remote) return;
      this.note(remote.id, 'withdraws the best of', prefix, best.pathId);
      this.#withdraw(remote, [prefix], best.pathId);
      this.rest();
    }
  }

  own() {
    const { dice, model } = this;
    const family = dice.pick(this.families);
    const prefixes = dice.prefixes(family, this.size).slice(0, 1 + (this.size >> 2));
    const details = this.#details(dice.pick([undefined, undefined, 1]), family);
    const attributes = dice.oneIn(2) ? dice.ownAttributes(family) : undefined;
    this.note('we', attributes ? 'announce' : 'withdraw', prefixes.length, 'from', prefixes[0]);
    const routes = prefixes.map((prefix) => ({ peer: null, prefix, attributes, ...details }));
    this.changed(routes.map((route) => (attributes ? model.put(route) : model.remove(route))));
    if (attributes) this.rig.routing.announce({ ...routesTo(prefixes, details), attributes });
    else this.rig.routing.withdraw(routesTo(prefixes, details));
  }

  lose(remote = this.dice.pick(this.up)) {
    if (!remote) return;
    const how = this.dice.pick(['drop', 'drop', 'cease']);
    this.note(remote.id, how);
    remote[how]();
  }

  /** One that is up comes on a new connection, without having closed the old one. */
  come(remote = this.dice.pick(this.remotes)) {
    const { dice } = this;
    if (remote.connection && !remote.negotiated.gracefulRestart) remote.drop();
    const gr = !dice.oneIn(10) || remote.longLived ? { R: dice.oneIn(2), F: !dice.oneIn(8) } : null;
    if (dice.oneIn(10)) remote.routerId = `10.0.${dice.below(2)}.${remote.n}`;
    this.note(remote.id, 'comes', JSON.stringify(gr));
    remote.up(gr && { ...gr, time: 20 });
    remote.blocked = dice.oneIn(5);
    this.#repeat(remote, dice.oneIn(3), () => !dice.oneIn(8));
    if (!dice.oneIn(4)) remote.endOfRib();
  }

  endOfRib(remote = this.dice.pick(this.up)) {
    this.note(remote?.id, 'sends End-of-RIB');
    remote?.endOfRib();
  }

  /** A peer restarts and says the same again, which nobody else should notice. */
  quietRestart() {
    const { dice, model } = this;
    const remote = dice.pick(this.up.filter(({ negotiated }) => negotiated.gracefulRestart));
    if (!remote || this.restarting.size > 0 || Object.values(this.#names).includes('session')) {
      return;
    }
    const readsIds = Object.values(this.#names).includes('pathId');
    const renumbers = takesPathIds(remote) && !readsIds && dice.oneIn(2);
    this.note(remote.id, 'restarts quietly', renumbers);
    this.#repeat(remote, false);
    remote.endOfRib();
    this.calm();
    const others = this.up.filter((other) => other !== remote);
    // With other identifiers, a tie between its own paths may fall otherwise.
    const routes = model.routesOf(remote.id);
    const offers = this.#offers.get(remote.id);
    const hasOnePath = (prefix) => routes.filter((route) => route.prefix === prefix).length < 2;
    if (routes.some(({ prefix, pathId }) => !offers.has(`${prefix} ${pathId}`))) return;
    for (const other of others) other.news();
    remote.drop();
    this.work(dice.below(3));
    remote.up({ R: true, time: 20 });
    this.#repeat(remote, renumbers);
    remote.endOfRib();
    for (const other of others.filter((one) => !renumbers || !getsPathIds(one))) {
      const news = other.news().filter((line) => !renumbers || hasOnePath(line.slice(1)));
      check(news.length === 0, () => `${other.id} hears ${news[0]} as ${remote.id} restarts`);
    }
  }

  refresh(remote = this.dice.pick(this.up)) {
    if (!remote) return;
    const family = this.dice.pick(remote.families);
    this.note(remote.id, 'asks for', family);
    remote.refresh(family);
  }

  block(remote = this.dice.pick(this.up)) {
    if (!remote) return;
    this.note(remote.id, remote.blocked ? 'reads' : 'stops reading');
    if (remote.blocked) remote.unblock();
    else remote.blocked = true;
  }

  /** The slow readers take one step's worth. */
  trickle() {
    this.note('slow readers read a little');
    const slow = this.up.filter(({ blocked }) => blocked);
    for (const remote of slow) remote.unblock();
    this.work(1);
    for (const remote of slow) remote.blocked = true;
  }

  mood() {
    this.forwarding.mood = this.dice.pick(['quick', 'slow', 'slow', 'failing']);
    this.note('onBest is', this.forwarding.mood);
  }

  finishCalls() {
    this.note('onBest finishes');
    this.forwarding.finish(!this.dice.oneIn(4));
  }

  /** Picks new functions for the model. */
  choose(kinds) {
    const policy = {};
    for (const kind of kinds) {
      const isPlain = kind !== 'export' && this.dice.oneIn(3);
      this.#names[kind] = isPlain ? 'none' : this.dice.pick(Object.keys(POLICIES[kind]));
      policy[kind] = POLICIES[kind][this.#names[kind]];
      this.note(kind, 'is', this.#names[kind]);
    }
    Object.assign(this.model.policy, policy);
    return policy;
  }

  setPolicy() {
    const kinds = Object.keys(POLICIES);
    const policy = this.choose(new Set([this.dice.pick(kinds), this.dice.pick(kinds)]));
    if ('terms' in policy) this.#mayRepeat(this.up);
    this.changed(this.model.reconsider(), true);
    this.rig.routing.setPolicy(policy);
  }

  drain() {
    const { dice, model } = this;
    const draining = dice.oneIn(2);
    const one = dice.oneIn(3) ? undefined : dice.pick(this.remotes);
    const concerned = one ? [one] : this.remotes;
    this.note('drain', draining, one?.id);
    this.#mayRepeat(concerned.filter(({ id }) => model.drained.has(id) !== draining));
    for (const { id } of concerned) model.drained[draining ? 'add' : 'delete'](id);
    this.changed(model.reconsider(), true);
    this.rig.routing.drain(draining, one?.id);
  }

  wait() {
    const seconds = this.dice.pick([1, 1, 25, 25, 200, 1100]);
    this.note('wait', seconds);
    this.rig.wait(seconds, () => this.work(1 + this.dice.below(8)));
  }

  /** In a new process, or with the same speaker and routing. Peers that stay away make it two rounds. */
  restart() {
    const { dice, rig, model } = this;
    const isNewProcess = dice.oneIn(2);
    this.note('we restart', isNewProcess ? 'in a new process' : 'in place');
    this.forwarding.steady.clear();
    if (isNewProcess) this.#reboot();
    else rig.handle({ type: 'speaker.stop', restart: true });
    rig.start(true);
    this.changed(model.reconsider(), true);
    const allCome = dice.oneIn(2);
    for (const remote of this.remotes) {
      if (allCome || !dice.oneIn(3)) this.come(remote);
      this.work(dice.below(3));
    }
  }

  /** Nobody is slow any more. */
  calm() {
    this.forwarding.mood = 'quick';
    this.forwarding.finish(true);
    for (const remote of this.up) remote.unblock();
    this.rig.wait(1);
    this.rest();
  }

  end() {
    this.calm();
    this.rig.wait(100);
    this.rest();
    check(this.restarting.size === 0, () => 'our restart never ends');
    for (const { id, families, observer } of this.up) {
      check(observer.complete.size === families.length, () => `${id} has had no End-of-RIB`);
    }
    for (const [prefix, { stale }] of this.forwarding.table) {
      check(!stale, () => `${prefix} stays stale in forwarding`);
    }
  }

  #reboot() {
    const { model, rig } = this;
    const own = model.routesOf(null);
    model.received.clear();
    this.boot();
    for (const id of model.drained) rig.routing.drain(true, id);
    for (const route of own) {
      model.put(route);
      rig.routing.announce({ ...routesTo(route.prefix, route), attributes: route.attributes });
    }
  }

  #mayRepeat(remotes) {
    for (const { observer, families } of remotes) {
      for (const family of families) observer?.mayRepeat.add(family);
    }
  }

  #details(pathId, family) {
    return { pathId, label: family === VPN ? 16 + this.dice.below(3) : undefined };
  }

  /** Announces what it announced before, or some of that. */
  #repeat(remote, renumbers, keeps = () => true) {
    const offers = this.#offers.get(remote.id);
    const groups = new Map();
    for (const { prefix, offer } of offers.values()) {
      if (!groups.has(offer)) groups.set(offer, []);
      groups.get(offer).push(prefix);
    }
    offers.clear();
    const ids = this.isCrowded ? MANY_PATH_IDS : PATH_IDS;
    const repeatEach = () => {
      for (const [{ attributes, details: old }, prefixes] of groups) {
        if (!keeps()) continue;
        const pathId = renumbers && old.pathId ? (old.pathId % ids) + 1 : old.pathId;
        const offer = { attributes, details: { ...old, pathId } };
        for (const prefix of prefixes) offers.set(`${prefix} ${pathId}`, { prefix, offer });
        remote.announce(prefixes, attributes, offer.details);
        if (this.dice.oneIn(4)) this.work(1);
      }
    };
    if (this.isCrowded) remote.together(repeatEach);
    else repeatEach();
  }
}

const WEIGHTS = {
  announce: 14,
  withdraw: 7,
  withdrawBest: 2,
  own: 3,
  lose: 2,
  come: 3,
  endOfRib: 1,
  quietRestart: 1,
  refresh: 2,
  block: 3,
  trickle: 3,
  mood: 1,
  finishCalls: 3,
  setPolicy: 4,
  drain: 1,
  wait: 3,
  restart: 1,
  rest: 4,
};
const ACTIONS = Object.entries(WEIGHTS).flatMap(([name, weight]) => Array(weight).fill(name));

/** Its prefixes have hundreds of paths. */
const isCrowded = (seed) => seed % 15 === 3;

/** Few prefixes meet more often, and many span steps and batches. */
const sizeFor = (seed) => (seed % 200 === 199 ? 2500 : seed % 10 === 9 ? 200 : 12);

/** Throws if routing departs from the model. Each family has `size` prefixes. */
export function play(seed, size = isCrowded(seed) ? 2 : sizeFor(seed)) {
  const script = new Script(seed, size, isCrowded(seed));
  const { dice } = script;
  const { renew } = budget;
  // Tiny steps cut a small table's work at places where only a huge one's would be cut.
  if (size < 100 && seed % 2 === 1)
    budget.renew = () => Object.assign(budget, { left: 1 + dice.below(20) });
  try {
    script.choose(Object.keys(POLICIES));
    script.boot();
    script.rig.start();
    for (const remote of script.remotes) script.come(remote);
    for (const remote of script.remotes) script.announce(remote);
    for (let left = 50; left > 0; left--) {
      script[dice.pick(ACTIONS)]();
      script.work(dice.pick([0, 0, 1, 1, 3, 50]));
    }
    script.end();
    return { mostPaths: script.mostPaths };
  } catch (error) {
    const story = script.story.slice(-25).join('\n  ');
    error.message = `Seed ${seed}, ${size} prefixes: ${error.message}\nAfter:\n  ${story}`;
    throw error;
  } finally {
    budget.renew = renew;
  }
}
