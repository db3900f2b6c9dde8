// When a speaker may select and advertise: RFC 4724 section 4.1.
import { demand } from './invariants.js';
import { familiesOf, modeOf } from './terms.js';

const maySendEndOfRib = (config, family) =>
  modeOf(config) !== 'off' && familiesOf(config).includes(family);

const begin = (restart) => ({
  phase: restart ? 'deferring' : 'done',
  awaited: {},
  restarted: {},
  selected: !restart,
  again: false,
});

export class Deferral {
  /**
   * By family: `{ phase, awaited, restarted, selected, again }`. A peer is awaited with `'must'`, or
   * `'may'` once reset. One in `restarted` holds up only the last round. `again`: that is yet to come,
   * or `'may'` be if only such peers were outstanding.
   */
  families = {};
  preserved = [];
  /** Families whose forwarding was still stale when we stopped for another restart. */
  leftStale = [];
  deadline = 0;
  purgeDeadline = 0;
  awaitsIgp = false;
  awaitsMorePeers = false;

  start(restart, { selectionDeferralTime, purgeTime, waitForIgp = false }, configs, now) {
    this.preserved = restart?.forwardingPreserved ?? [];
    this.deadline = now + (selectionDeferralTime ?? 60) * 1000;
    this.purgeDeadline = now + (purgeTime ?? selectionDeferralTime ?? 360) * 1000;
    this.awaitsIgp = waitForIgp;
    this.awaitsMorePeers = restart?.morePeers ?? false;
    for (const family of [...configs.flatMap(familiesOf), ...this.preserved, ...this.leftStale]) {
      this.families[family] = begin(restart);
    }
  }

  stop(restart) {
    const unfinished = Object.keys(this.families).filter((family) => !this.isDone(family));
    Object.assign(this, new Deferral(), { leftStale: restart ? unfinished : [] });
  }

  get deferring() {
    return Object.values(this.families).some(({ phase }) => phase === 'deferring');
  }

  awaitsSelectionFor(config) {
    return familiesOf(config).some((family) => this.families[family]?.selected === false);
  }

  hasSelected(family) {
    return this.families[family]?.selected;
  }

  isDone(family) {
    return this.families[family]?.phase === 'done';
  }

  /** `before` is its previous config, if it was running with one. */
  peerStarted(config, now, before?) {
    const loading = this.awaitsMorePeers && now < this.purgeDeadline;
    for (const family of familiesOf(config)) {
      this.families[family] ??= begin(loading);
    }
    this.release(config.id, (family) => !maySendEndOfRib(config, family));
    for (const [family, { phase, awaited, again }] of Object.entries(this.families)) {
      if ((phase !== 'deferring' && !again) || !maySendEndOfRib(config, family)) continue;
      awaited[config.id] ??= before && maySendEndOfRib(before, family) ? 'may' : 'must';
    }
  }

  release(peer, concerns = (_family) => true) {
    for (const [family, { awaited, restarted }] of Object.entries(this.families)) {
      if (concerns(family)) for (const peers of [awaited, restarted]) delete peers[peer];
    }
  }

  peerEstablished(peer, { restart, families }) {
    const oneRound = this.purgeDeadline === this.deadline;
    this.release(
      peer,
      (family) => !restart || (restart.R && oneRound) || !families.includes(family),
    );
    for (const selection of Object.values(this.families)) {
      if (!restart?.R || !(peer in selection.awaited)) continue;
      selection.restarted[peer] = true;
      // Its End-of-RIB may follow in the same step, and then comes after the first round began.
      if (selection.justMet !== 'must') selection.justMet = selection.awaited[peer];
    }
  }

  selectionDone(family) {
    const selection = this.families[family];
    if (selection?.phase !== 'selecting') return;
    Object.assign(selection, { phase: selection.again ? 'deferring' : 'done', selected: true });
  }

  /** Where the speaker had the choice, its purge says that there was only one round. */
  purged(family) {
    const selection = this.families[family];
    if (selection?.phase !== 'deferring' || selection.again !== 'may') return;
    Object.assign(selection, { phase: 'done', again: false, awaited: {} });
  }

  /** At the end of a step, in which selection started for the families in `started`. */
  judge(started, now, timerAt, reach) {
    for (const family of started) {
      const selection = this.families[family];
      demand(selection?.phase === 'deferring', 'deferral', `${family} was not deferred`);
      const waits = this.#waitsForHost() || this.#holdingUp(selection).includes('must');
      const expired = now >= this.#deadlineOf(selection);
      demand(!waits || expired, 'deferral', `${family} was selected too soon`);
      if (waits) reach('deferralExpired');
      if (selection.selected) reach('secondRound');
      const mayGoOn = !selection.selected && this.purgeDeadline > this.deadline;
      const again = mayGoOn && this.#outstanding(selection);
      Object.assign(selection, { phase: 'selecting', again }, !again && { awaited: {} });
    }
    for (const [family, selection] of Object.entries(this.families)) {
      selection.justMet = false;
      if (selection.phase !== 'deferring') continue;
      const waits = this.#waitsForHost() || this.#holdingUp(selection).length > 0;
      demand(waits, 'deferral', `${family} is deferred for nobody`);
      const bounded = timerAt !== null && timerAt <= Math.max(this.#deadlineOf(selection), now);
      demand(bounded, 'deferral', `${family} has no timer`);
      reach('deferral');
    }
  }

  #outstanding({ awaited, justMet }) {
    const all = [...Object.values(awaited), justMet, this.#waitsForHost() && 'must'];
    return ['must', 'may'].find((how) => all.includes(how)) ?? false;
  }

  #deadlineOf({ selected }) {
    return selected ? this.purgeDeadline : this.deadline;
  }

  #holdingUp({ awaited, restarted, selected }) {
    return Object.entries(awaited).flatMap(([peer, how]) =>
      selected || !restarted[peer] ? how : [],
    );
  }

  #waitsForHost() {
    return this.awaitsIgp || this.awaitsMorePeers;
  }
}
