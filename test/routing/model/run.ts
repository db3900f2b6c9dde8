// One seeded run: a rig and the model side by side, under the watches.
import { familyOf } from '../remote.js';
import { Rig, V4, V6, VPN } from '../rig.js';
import { CLUSTER_ID, Dice } from './dice.js';
import { Model } from './model.js';
import { check, checkReading, ForwardingWatch, PeerWatch } from './watch.js';

/** The reports that the scripts ask for. */
const EXPECTED = /as planned|are left out|^onBest: onBest has not/;

export class Run {
  model = new Model();
  forwarding = new ForwardingWatch(this);
  /** The families whose selection is deferred, and those that may not be advertised yet. */
  deferred = new Set();
  held = new Set();
  /** The families whose restart is not over. */
  restarting = new Set();
  /**
   * The prefixes that a purge or a new policy concerns, while routing may still be working on it. A
   * further change to one of them may be taken first, so then any order of the two will do.
   */
  inFlux = new Set();
  /** What was done, for the message of a failure. */
  story = [];
  #failure;
  #lastChanged = [];

  /** `size`: how many prefixes each family has. With `isCrowded`, most peers send many paths to each. */
  constructor(seed, size, isCrowded) {
    const dice = new Dice(seed);
    const families = dice.pick([[V4], [V4], [V6], [VPN], [V4, V6], [V6, VPN, V4]]);
    const count = dice.oneIn(4) ? 11 : 3 + dice.below(4);
    const specs = Array.from({ length: count }, (_, n) => [`p${n + 1}`, dice.peer(families)]);
    for (const [, spec] of isCrowded ? specs.slice(1) : []) {
      spec.addPath = dice.pick(['receive', 'receive', 'both']);
    }
    const rig = new Rig(Object.fromEntries(specs), { selectionDeferralTime: 30, purgeTime: 90 });
    const remotes = Object.values(rig.peers);
    Object.assign(this, { dice, size, isCrowded, rig, remotes, hasOnBest: !dice.oneIn(6) });
    this.families = families.filter((one) => remotes.some((peer) => peer.families.includes(one)));
    if (dice.oneIn(2)) this.model.clusterId = CLUSTER_ID;
    this.multipath = [undefined, 2, 4, 64, undefined, 3, 1][seed % 7];
    rig.onEffect = (effect) => this.#observe(effect);
    // UPDATEs that routing leaves for later are as good as unread, so others may overtake them.
    if (seed % 4 >= 2) rig.onHold = () => this.changed(this.#lastChanged, true);
    rig.onEvent = (event) => this.#fromRouting(event);
  }

  get up() {
    return this.remotes.filter(({ connection }) => connection);
  }

  boot() {
    const { policy, clusterId } = this.model;
    const onBest = this.hasOnBest ? this.forwarding.onBest : undefined;
    this.forwarding.calls.clear();
    this.rig.boot({ terms: undefined, ...policy, clusterId, onBest, multipath: this.multipath });
  }

  /** For checks inside a function of the user's, where routing would catch what they throw. */
  guard(checks) {
    try {
      checks();
    } catch (error) {
      this.#failure ??= error;
    }
  }

  /** The model has changed for these prefixes. With `isLong`, routing takes its time to follow. */
  changed(prefixes, isLong) {
    const { inFlux } = this;
    const watches = [this.forwarding, ...this.up.map(({ observer }) => observer)];
    for (const prefix of new Set(prefixes)) {
      for (const watch of watches) watch.changed(prefix, inFlux.has(prefix));
      if (isLong) inFlux.add(prefix);
    }
  }

  goesOut(prefix) {
    check(!this.held.has(familyOf(prefix)), () => `${prefix} goes out before selection is done`);
    if (this.hasOnBest) this.forwarding.checkHeardFirst(prefix, this.rig.routing);
  }

  /** Gives routing some steps. */
  work(steps) {
    for (let left = steps; left > 0 && this.rig.step(); ) left--;
    if (this.#failure) throw this.#failure;
    if (this.rig.isIdle) this.inFlux.clear();
  }

  /** Lets routing finish, and compares all that is not being held up. */
  rest() {
    const { rig, model } = this;
    rig.settle();
    this.work(0);
    for (const { observer, blocked } of this.up) if (!blocked) observer.atRest();
    if (this.hasOnBest) this.forwarding.atRest();
    for (const family of this.families) {
      if (!this.deferred.has(family)) checkReading(rig.routing, model, family);
    }
    const report = rig.reports.splice(0).find((text) => !EXPECTED.test(text));
    check(!report, () => `Reported: ${report}`);
  }

  #fromRouting({ type, family, forwardingPending }) {
    const isAwaited = () =>
      this.rig.speaker
        .status(this.rig.now)
        .selection.some((one) => one.family === family && one.forwardingPending);
    if (type === 'forwarding.updated' && isAwaited()) this.forwarding.selectionDone(family);
    if (type !== 'selection.done') return;
    if (this.hasOnBest && !forwardingPending) this.forwarding.selectionDone(family);
    this.held.delete(family);
  }

  #observe(effect) {
    const { type, family, peer, message } = effect;
    const remote = this.rig.peers[peer];
    if (type === 'session.established') remote.observer = new PeerWatch(remote, this);
    this.#lastChanged = this.model.apply(effect, this.rig.peers);
    this.changed(this.#lastChanged, type !== 'routes.update');
    this.forwarding.apply(effect);
    if (type === 'routes.advertise') remote.observer.owe(family);
    // The speaker asks for the table of our restart's final round as it does for a refresh.
    if (type === 'routes.advertise' && effect.refresh) remote.observer.mayRepeat.add(family);
    if (type === 'selection.start') this.deferred.delete(family);
    if (type === 'forwarding.purgeStale') this.restarting.delete(family);
    if (type === 'forwarding.markStale') {
      for (const families of [this.deferred, this.held, this.restarting]) families.add(family);
    }
    // The end of an enhanced refresh sweeps as End-of-RIB does (RFC 7313 section 4).
    if (message?.subtype === 2) {
      const reader = this.up.find(({ connection }) => connection === effect.connection);
      reader.observer.endOfTable(message.family);
    }
  }
}
