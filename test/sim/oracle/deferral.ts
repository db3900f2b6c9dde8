// When a speaker may select and advertise: RFC 4724 section 4.1.
import { demand } from './invariants.js';
import { familiesOf, modeOf } from './terms.js';

const maySendEndOfRib = (config, family) =>
  modeOf(config) !== 'off' && familiesOf(config).includes(family);

export class Deferral {
  /** By family: `{ phase, awaited }`. A peer is awaited with `'must'`, or `'may'` once reset. */
  families = {};
  preserved = [];
  /** Families whose forwarding was still stale when we stopped for another restart. */
  leftStale = [];
  deadline = 0;
  awaitsIgp = false;
  awaitsMorePeers = false;

  start(restart, { selectionDeferralTime = 360, waitForIgp = false }, configs, now) {
    this.preserved = restart?.forwardingPreserved ?? [];
    this.deadline = now + selectionDeferralTime * 1000;
    this.awaitsIgp = waitForIgp;
    this.awaitsMorePeers = restart?.morePeers ?? false;
    for (const family of [...configs.flatMap(familiesOf), ...this.preserved, ...this.leftStale]) {
      this.families[family] = { phase: restart ? 'deferring' : 'done', awaited: {} };
    }
  }

  stop(restart) {
    const unfinished = Object.keys(this.families).filter((family) => !this.isDone(family));
    Object.assign(this, new Deferral(), { leftStale: restart ? unfinished : [] });
  }

  get deferring() {
    return Object.values(this.families).some(({ phase }) => phase === 'deferring');
  }

  get restarting() {
    return Object.values(this.families).some(({ phase }) => phase !== 'done');
  }

  isDone(family) {
    return this.families[family]?.phase === 'done';
  }

  /** `before` is its previous config, if it was running with one. */
  peerStarted(config, now, before?) {
    const loading = this.awaitsMorePeers && now < this.deadline;
    for (const family of familiesOf(config)) {
      this.families[family] ??= { phase: loading ? 'deferring' : 'done', awaited: {} };
    }
    for (const [family, { phase, awaited }] of Object.entries(this.families)) {
      if (phase !== 'deferring' || !maySendEndOfRib(config, family)) delete awaited[config.id];
      else awaited[config.id] ??= before && maySendEndOfRib(before, family) ? 'may' : 'must';
    }
  }

  release(peer, concerns = (_family) => true) {
    for (const [family, { awaited }] of Object.entries(this.families)) {
      if (concerns(family)) delete awaited[peer];
    }
  }

  peerEstablished(peer, { restart, families }) {
    this.release(peer, (family) => !restart || restart.R || !families.includes(family));
  }

  selectionDone(family) {
    if (this.families[family]?.phase === 'selecting') this.families[family].phase = 'done';
  }

  /** At the end of a step, in which selection started for the families in `started`. */
  judge(started, now, timerAt, reach) {
    for (const family of started) {
      const selection = this.families[family];
      demand(selection?.phase === 'deferring', 'deferral', `${family} was not deferred`);
      const waits = this.#waitsForHost() || Object.values(selection.awaited).includes('must');
      demand(!waits || now >= this.deadline, 'deferral', `${family} was selected too soon`);
      if (waits) reach('deferralExpired');
      this.families[family] = { phase: 'selecting', awaited: {} };
    }
    for (const [family, { phase, awaited }] of Object.entries(this.families)) {
      if (phase !== 'deferring') continue;
      const waits = this.#waitsForHost() || Object.keys(awaited).length > 0;
      demand(waits, 'deferral', `${family} is deferred for nobody`);
      demand(timerAt !== null && timerAt <= this.deadline, 'deferral', `${family} has no timer`);
      reach('deferral');
    }
  }

  #waitsForHost() {
    return this.awaitsIgp || this.awaitsMorePeers;
  }
}
