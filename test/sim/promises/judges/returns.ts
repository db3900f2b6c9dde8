const HOUR = 3_600_000;
const MOST_SESSIONS = 200;
/** Daemons advertise 90 s or more by default. */
const USUAL_RESTART_TIME = 90_000;

/** Holds that a peer comes back neither too often nor too late. */
export class ReturnJudge {
  #peer;
  /** When the sessions of the last hour came up, since the operator last asked for one. */
  #sessions = [];
  /** While the session is down and its Restart Time runs. */
  #absence;

  constructor(peer) {
    this.#peer = peer;
  }

  step({ now }, news, isCommand) {
    this.end(now);
    if (isCommand) [this.#sessions, this.#absence] = [[], undefined];
    for (const item of news) {
      if (item.type === 'up') this.#up(now);
      if (item.type === 'down' && item.graceful) this.#down(item, now);
    }
  }

  end(now) {
    if (!this.#absence || now < this.#absence.at + this.#absence.restartTime) return;
    const { at, restartTime } = this.#absence;
    const ready = this.#peer.run.readySince.get(this.#peer.id);
    this.#absence = undefined;
    if (!(ready <= at + restartTime / 2)) return;
    this.#peer.fail('backInTime', `lost at ${at / 1000} s, and ready since ${ready / 1000} s`);
  }

  #up(now) {
    const { run, fail } = this.#peer;
    const sessions = this.#sessions;
    sessions.push(now);
    if (sessions.length > 20 && this.#absence) run.reach('a return after 20 sessions');
    if (sessions.length > 100 && sessions[0] <= now - HOUR) run.reach('a loop of an hour');
    while (sessions[0] <= now - HOUR) sessions.shift();
    this.#absence = undefined;
    if (sessions.length <= MOST_SESSIONS) return;
    fail('rationed', `${sessions.length} since ${sessions[0] / 1000} s`);
  }

  #down({ terms }, at) {
    const [{ restartTime }] = terms.families.values();
    if (restartTime >= USUAL_RESTART_TIME && this.#peer.hasStaleRoutes()) {
      this.#absence = { at, restartTime };
    }
  }
}
