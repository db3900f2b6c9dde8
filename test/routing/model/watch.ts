// What must hold at every moment of a run, and at rest.
import { familyOf } from '../remote.js';
import { pending } from '../rig.js';

const texts = new WeakMap();

/** Equal for attributes that say the same. */
function textOf(attributes) {
  if (!texts.has(attributes)) {
    const unknown = attributes.unknown?.toSorted((a, b) => a.code - b.code);
    const given = Object.entries({ ...attributes, unknown })
      .filter(([, value]) => value !== undefined && value.length !== 0)
      .sort(([a], [b]) => (a < b ? -1 : 1));
    texts.set(attributes, JSON.stringify(Object.fromEntries(given)));
  }
  return texts.get(attributes);
}

const pathText = ({ attributes, label }) => `${textOf(attributes)} ${label ?? ''}`;
const pathsText = (paths) => [...paths].map(pathText).sort().join('\n');

/** Forwarding does not turn on the Partial bit of what we do not know, nor on a Path Identifier. */
const bestText = (route) =>
  route &&
  `${route.peer} ${route.leastPreferred} ${route.label ?? route.fields?.labels[0]} ` +
    textOf({ ...route.attributes, unknown: undefined });

export function check(holds, problem) {
  if (!holds) throw new Error(problem());
}

function checkSame(what, actual, expected) {
  check(actual === expected, () => `${what} is\n${actual}\nand should be\n${expected}`);
}

/** One peer, on one session. */
export class PeerWatch {
  /** The prefixes that it should have had without a break since it was last up to date. */
  steady = new Set();
  /** The families in which it may be sent what it has. */
  mayRepeat = new Set();
  /** The families of which it has had a whole table. */
  complete = new Set();

  constructor(remote, run) {
    Object.assign(this, { remote, run, model: run.model, id: remote.id });
  }

  /** From now on it is owed the table of `family`. */
  owe(family) {
    for (const prefix of this.model.received.keys()) {
      const isSure = familyOf(prefix) === family && !this.run.inFlux.has(prefix);
      if (isSure && this.model.wanted(this.id, prefix).length > 0) this.steady.add(prefix);
    }
  }

  changed(prefix, isExcused) {
    if (!this.steady.has(prefix)) return;
    if (isExcused || this.model.wanted(this.id, prefix).length === 0) this.steady.delete(prefix);
  }

  announced(prefix, pathId, path) {
    const had = this.remote.table.get(prefix)?.get(pathId);
    const isNews = !had || this.mayRepeat.has(familyOf(prefix)) || pathText(had) !== pathText(path);
    check(isNews, () => `${this.id} is sent ${prefix} again`);
    this.run.goesOut(prefix);
  }

  withdrawn(prefix, isLast) {
    check(!isLast || !this.steady.has(prefix), () => `${this.id} loses ${prefix}, which stayed`);
    this.run.goesOut(prefix);
  }

  endOfTable(family) {
    this.complete.add(family);
    for (const prefix of this.steady) {
      const isThere = familyOf(prefix) !== family || this.remote.table.has(prefix);
      check(isThere, () => `${this.id} lacks ${prefix} at the end of its table`);
    }
  }

  atRest() {
    const { id, model, remote, run } = this;
    this.mayRepeat.clear();
    this.steady.clear();
    for (const prefix of model.received.keys()) {
      const wanted = run.held.has(familyOf(prefix)) ? [] : model.wanted(id, prefix);
      const had = remote.table.get(prefix)?.values() ?? [];
      checkSame(`${prefix} at ${id}`, pathsText(had), pathsText(wanted));
      if (wanted.length > 0) this.steady.add(prefix);
    }
    for (const prefix of remote.table.keys()) {
      check(model.received.has(prefix), () => `${id} has ${prefix}, which nobody announced`);
    }
    this.checkAdvertised();
  }

  /** `routing.advertised` says what the peer has read from the wire. */
  checkAdvertised() {
    const { id, remote, run } = this;
    const listed = remote.families
      .flatMap((family) => [...run.rig.routing.advertised(id, family)])
      .map(
        ({ prefix, pathId, attributes, fields }) =>
          `${prefix} ${pathId} ${pathText({ attributes, label: fields?.labels[0] })}`,
      );
    const held = [...remote.table].flatMap(([prefix, paths]) =>
      [...paths].map(([pathId, path]) => `${prefix} ${pathId} ${pathText(path)}`),
    );
    checkSame(`What is advertised to ${id}`, listed.sort().join('\n'), held.sort().join('\n'));
  }
}

/** The user's forwarding table. It outlives our restart. */
export class ForwardingWatch {
  /** By prefix: `{ route, routes, stale }`. */
  table = new Map();
  /** By family: the call that is under way or has failed. */
  calls = new Map();
  /** The prefixes that have had a route without a break since `selection.start`. */
  steady = new Set();
  /** `'quick'`, `'slow'` or `'failing'`. */
  mood = 'quick';

  constructor(run) {
    Object.assign(this, { run, model: run.model });
  }

  onBest = (changes) => {
    const { family } = changes[0];
    const last = this.calls.get(family);
    this.run.guard(() => {
      check(!this.run.deferred.has(family), () => `onBest is called while ${family} is deferred`);
      check(!last?.promise, () => 'onBest is called before its last promise has settled');
      const lost = !last && changes.find(({ prefix, route }) => !route && this.steady.has(prefix));
      check(!lost, () => `forwarding loses ${lost.prefix}, which stayed`);
      if (!last || last.isOvertaken) return;
      const lacking = last.changes.find((was) => !changes.some((is) => is.prefix === was.prefix));
      check(!lacking, () => `The retry lacks ${lacking.prefix}`);
    });
    const promise = this.mood === 'slow' ? pending() : undefined;
    this.calls.set(family, { changes, promise });
    if (this.mood === 'failing') throw new Error('as planned');
    if (!promise) this.#install(family);
    return promise;
  };

  /** Ends the slow calls. */
  finish(succeeds) {
    for (const [family, call] of [...this.calls]) {
      const { promise } = call;
      if (!promise) continue;
      call.promise = undefined;
      if (succeeds) this.#install(family);
      if (succeeds) promise.resolve();
      else promise.reject(new Error('as planned'));
    }
  }

  apply({ type, family }) {
    const entries = () => [...this.table].filter(([prefix]) => familyOf(prefix) === family);
    if (type === 'forwarding.markStale') {
      for (const [, entry] of entries()) entry.stale = true;
      // A call that fails need not be made again, as all routes will be.
      if (this.calls.get(family)?.promise) this.calls.get(family).isOvertaken = true;
      else this.calls.delete(family);
    } else if (type === 'forwarding.purgeStale') {
      for (const [prefix, { stale }] of entries()) if (stale) this.table.delete(prefix);
    } else if (type === 'selection.start') {
      for (const prefix of this.model.received.keys()) {
        const isSure = familyOf(prefix) === family && !this.run.inFlux.has(prefix);
        if (isSure && this.model.paths(prefix).length > 0) this.steady.add(prefix);
      }
    }
  }

  changed(prefix, isExcused) {
    if (!this.steady.has(prefix)) return;
    if (isExcused || this.model.paths(prefix).length === 0) this.steady.delete(prefix);
  }

  selectionDone(family) {
    for (const prefix of this.steady) {
      const isThere = familyOf(prefix) !== family || this.table.get(prefix)?.stale === false;
      check(isThere, () => `selection is done, and forwarding has not heard of ${prefix}`);
    }
  }

  /** A peer is being told of `prefix`. */
  checkHeardFirst(prefix, routing) {
    const family = familyOf(prefix);
    if (this.calls.has(family)) return;
    const [best] = routing.paths(family, prefix);
    checkSame(`Forwarding of ${prefix}, as it goes out,`, this.#fresh(prefix), bestText(best));
  }

  atRest() {
    for (const prefix of new Set([...this.model.received.keys(), ...this.table.keys()])) {
      const family = familyOf(prefix);
      if (this.calls.has(family) || this.run.deferred.has(family)) continue;
      const [best] = this.model.paths(prefix);
      checkSame(`Forwarding of ${prefix}`, this.#fresh(prefix), bestText(best));
      if (!best) continue;
      const { multipath } = this.run;
      const [told, wanted] = [
        this.table.get(prefix).routes,
        multipath && this.model.equalCost(prefix, multipath),
      ].map((routes) => routes?.map(bestText).join('\n'));
      checkSame(`The equal-cost set of ${prefix}`, told, wanted);
    }
  }

  #fresh(prefix) {
    const entry = this.table.get(prefix);
    return entry && !entry.stale ? bestText(entry.route) : undefined;
  }

  #install(family) {
    for (const { prefix, route, routes } of this.calls.get(family).changes) {
      if (route) this.table.set(prefix, { route, routes, stale: false });
      else this.table.delete(prefix);
    }
    this.calls.delete(family);
  }
}

/** `routing.routes` and `routing.paths` say what the model says. */
export function checkReading(routing, model, family) {
  const best = new Map([...routing.routes(family)].map((route) => [route.prefix, route]));
  const prefixes = [...model.received.keys()].filter((prefix) => familyOf(prefix) === family);
  for (const prefix of new Set([...prefixes, ...best.keys()])) {
    const paths = model.paths(prefix);
    checkSame(`The best of ${prefix}`, bestText(best.get(prefix)), bestText(paths[0]));
    const all = (list) => list.map((path) => `${path.pathId} ${bestText(path)}`).sort();
    checkSame(`The paths of ${prefix}`, `${all(routing.paths(family, prefix))}`, `${all(paths)}`);
  }
}
