import { ms } from './promises.js';

/** Timers for scripts, which the simulator leaves to its user. */
export class Agenda {
  #sim;
  #entries = [];
  /** Each is called after every delivery and timer. */
  pollers = [];

  constructor(sim) {
    this.#sim = sim;
  }

  after(seconds, act) {
    const at = ms(this.#sim.now + seconds);
    const index = this.#entries.findLastIndex((entry) => entry.at <= at) + 1;
    this.#entries.splice(index, 0, { at, act });
  }

  /** Runs the network and the scripts for `seconds`, or until `isDone`. */
  run(seconds, isDone = () => false) {
    const sim = this.#sim;
    const end = ms(sim.now + seconds);
    const next = () => Math.min(this.#entries[0]?.at ?? end, end);
    while (!isDone()) {
      const now = ms(sim.now);
      const until = next();
      if (this.#entries[0]?.at <= now) this.#entries.shift().act();
      else if (now >= end) return;
      else {
        const isOver = () => {
          for (const poll of this.pollers) poll();
          return ms(sim.now) >= until || next() < until || isDone();
        };
        sim.runUntil(isOver, (until - now) / 1000);
      }
    }
  }
}
