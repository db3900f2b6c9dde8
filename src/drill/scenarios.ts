// The router as the receiving speaker. The simulator and TCP play the same scenarios. Their order
// saves sessions, and puts last the errors after which a router holds a peer down. A scenario
// without a feature follows one with it, so that a router which remembers an earlier OPEN gets the
// same verdict in a first drill and in a second.
import { readLongLived } from '../protocol/capabilities.js';
import { describeNotification } from '../protocol/notification.js';
import { LLGR_STALE, NO_LLGR } from '../wire/routes.js';
import { offerOf, type Terms } from './peer.js';
import type { Route } from './routes.js';
import {
  type Changes,
  inconclusive,
  named,
  RETURN_TIME,
  skipped,
  type Trial,
  Verdict,
} from './trial.js';

export interface Scenario {
  readonly name: string;
  /** What holds if it passes. */
  readonly rule: string;
  readonly section: string;
  /** It can be played with a router that uses none of the peer's routes. */
  readonly sessionOnly?: true;
  play(trial: Trial): Promise<void>;
}

const RECEIVING = 'RFC 4724 section 4.2';
const FSM = 'RFC 4724 section 5';
const N_BIT = 'RFC 8538 section 4';
const LONG_LIVED = 'RFC 9494 section 4.2';
/** Seconds by which a router's timer may be early. */
const SLACK = 1;

async function begin(trial: Trial, terms: Partial<Terms> = {}): Promise<void> {
  // What the router does not offer shows on any session, so it costs no new one.
  if (!trial.stage.peer.hasBeenUp) await trial.connect();
  if (terms.notification && !trial.stage.peer.firstOffer?.notification)
    throw skipped('a router that offers the N bit');
  await trial.connect(terms);
  await trial.announce();
}

/** The peer is killed, and the router is seen to retain its routes. */
async function crash(trial: Trial): Promise<void> {
  trial.keep();
  trial.kill();
  await trial.wait();
}

/** The peer is back. It announces `routes`, which must stay through its End-of-RIB. */
async function recover(trial: Trial, routes = trial.routes): Promise<void> {
  trial.session.announce(routes);
  await trial.wait();
  trial.keep(routes);
  trial.session.endOfRib();
  trial.did('the peer sent End-of-RIB');
  await trial.expectGone(trial.routes.filter((route) => !routes.includes(route)));
  await trial.wait();
}

const backWithout = (what: string, changes: Changes): Scenario => ({
  name: `a peer restarts without ${what}`,
  rule: 'The stale routes are deleted at once, before End-of-RIB.',
  section: RECEIVING,
  async play(trial) {
    await begin(trial);
    await crash(trial);
    trial.keep([]);
    await trial.comeBack(changes);
    await trial.expectGone();
  },
});

const killedWithout = (what: string, mode: Terms['mode']): Scenario => ({
  name: `a peer without ${what} is killed`,
  rule: 'Its routes are deleted.',
  section: FSM,
  async play(trial) {
    await begin(trial, { mode });
    trial.kill();
    await trial.expectGone();
  },
});

/** Returns the routes that stay stale through both restarts. */
async function restartTwice(trial: Trial, terms?: Partial<Terms>): Promise<readonly Route[]> {
  await begin(trial, terms);
  const [stale, fresh] = trial.split();
  await crash(trial);
  await trial.comeBack();
  trial.session.announce(fresh);
  await trial.wait();
  if (!terms?.notification) trial.keep(fresh);
  trial.kill();
  return stale;
}

/** Long enough to tell a route that is retained from one that is deleted. */
const shortRestartTime = ({ times }: Trial): number =>
  Math.min(Math.ceil(2 * times.quiet + SLACK), 4095);

async function dieForGood(trial: Trial, routes: readonly Route[]): Promise<void> {
  const restartTime = shortRestartTime(trial);
  trial.keep(routes, restartTime - SLACK);
  trial.kill();
  await trial.expectGone(routes, restartTime);
}

async function letHoldTimerExpire(trial: Trial, terms: Partial<Terms> = {}): Promise<void> {
  await begin(trial, { ...terms, holdTime: trial.times.hold });
  const { session } = trial;
  const holdTime = session.negotiated?.holdTime;
  if (!holdTime) throw skipped('a router that runs a hold timer');
  if (terms.notification) trial.keep();
  session.fallSilent();
  trial.did('the peer fell silent');
  await trial.expectClosed(session, holdTime);
  trial.did('its hold timer expired');
}

/** Returns whether the router's own Long-Lived Stale Time is shorter, and so may cap the peer's. */
async function connectLongLived(trial: Trial, terms: Partial<Terms>): Promise<boolean> {
  if (!trial.session?.negotiated) await trial.connect();
  const { families, negotiated } = trial.session;
  const offered = readLongLived(negotiated?.capabilities ?? []);
  const times = families.map((one) => offered?.find(({ family }) => family === one)?.staleTime);
  // A router that only helps lists no family.
  if (!offered || (offered.length > 0 && times.includes(undefined)))
    throw skipped('a router that offers long-lived Graceful Restart');
  await trial.connect(terms);
  return times.some((time = 0) => time < (terms.longLivedTime ?? 0));
}

/** Waits until each table that shows attributes has LLGR_STALE on `routes`, or has it no more. */
async function expectTagged(trial: Trial, routes: readonly Route[], tag: boolean): Promise<void> {
  const wrong = (): ReturnType<Trial['find']> =>
    trial.find(routes, (table, prefix) => {
      const attributes = table.get(prefix);
      return !!attributes && (attributes.communities?.includes(LLGR_STALE) ?? false) !== tag;
    });
  await trial.wait(trial.times.patience, () => !wrong());
  const found = wrong();
  if (!found) return;
  const expected = `LLGR_STALE to be ${tag ? 'attached' : 'removed'}`;
  const seen = `still advertised ${named(found.prefixes)} ${tag ? 'without' : 'with'} it`;
  throw trial.fail({ kind: 'outlived', prefixes: found.prefixes, expected, seen });
}

/** A router may cap the long-lived period, so a loss in it proves nothing if its own is shorter. */
async function unlessCapped(mayCap: boolean, period: () => Promise<void>): Promise<void> {
  try {
    await period();
  } catch (error) {
    if (!(mayCap && error instanceof Verdict && error.departure?.kind === 'lost')) throw error;
    throw inconclusive(
      "The routes went early. The router's own Long-Lived Stale Time is shorter than the peer's, and may cap it.",
    );
  }
}

export const SCENARIOS: readonly Scenario[] = [
  {
    name: 'a peer is killed',
    rule: 'Its routes stay in use throughout its restart.',
    section: RECEIVING,
    async play(trial) {
      await begin(trial);
      await crash(trial);
      await trial.comeBack();
      await recover(trial);
    },
  },
  {
    name: 'a peer restarts, and reads the R bit',
    rule: 'The router, which has not restarted, leaves the R bit clear.',
    section: RECEIVING,
    sessionOnly: true,
    async play(trial) {
      const { peer } = trial.stage;
      await trial.connect();
      if (!peer.firstOffer) throw skipped('a router that offers Graceful Restart');
      if (!peer.flags.restarted) {
        trial.kill();
        await trial.comeBack();
      }
      if (!offerOf(trial.session)?.restartState) return;
      if (peer.firstOffer.restartState)
        throw inconclusive('The router has set R=1 all along, so it may have just restarted.');
      throw trial.failSession('lost', 'R=0', 'had sent R=1');
    },
  },
  {
    name: 'a peer restarts, and waits for End-of-RIB',
    rule: 'The router sends its routes, and then End-of-RIB.',
    section: RECEIVING,
    sessionOnly: true,
    async play(trial) {
      const { patience } = trial.times;
      const hasEndOfRib = (): boolean => trial.session.hasEndOfRib;
      await trial.connect();
      await trial.wait(patience, hasEndOfRib);
      const own = trial.stage.peer.settings.routes.map(({ prefix }) => prefix);
      const prefixes = [...trial.session.table.keys()].filter((prefix) => !own.includes(prefix));
      trial.kill();
      await trial.comeBack();
      if (offerOf(trial.session)?.restartState && !(await trial.wait(patience, hasEndOfRib)))
        throw inconclusive('The router has set R=1, so it may be waiting for other peers.');
      await trial.expectTable(trial.session, prefixes, 2 * patience);
    },
  },
  {
    name: 'a peer restarts, and has one route less',
    rule: 'That route is deleted at End-of-RIB, and the others stay.',
    section: RECEIVING,
    async play(trial) {
      await begin(trial);
      const [, others] = trial.split();
      await crash(trial);
      await trial.comeBack();
      await recover(trial, others);
    },
  },
  {
    name: 'a peer restarts, and ends one family first',
    rule: 'End-of-RIB deletes the stale routes of its own family, and of no other.',
    section: RECEIVING,
    async play(trial) {
      await begin(trial);
      const ipv4 = trial.routes.filter(({ family }) => family === 'ipv4-unicast');
      const ipv6 = trial.routes.filter(({ family }) => family === 'ipv6-unicast');
      if (ipv4.length === 0 || ipv6.length === 0) throw skipped('routes of both IPv4 and IPv6');
      await crash(trial);
      await trial.comeBack();
      trial.keep(ipv6);
      trial.session.endOfRib(['ipv4-unicast']);
      trial.did('the peer sent End-of-RIB for IPv4');
      await trial.expectGone(ipv4);
      await trial.wait();
    },
  },
  backWithout('its forwarding state', { forwardingState: false }),
  backWithout('a family in its capability', { mode: 'helper' }),
  killedWithout('a family in its capability', 'helper'),
  backWithout('the capability', { mode: 'off' }),
  {
    name: 'a peer without the capability opens a second connection',
    rule: 'The session stays up.',
    section: FSM,
    sessionOnly: true,
    async play(trial) {
      if (!trial.stage.listens) throw skipped('a router that accepts connections');
      await trial.connect({ mode: 'off' });
      const { session } = trial;
      const { platform, router } = trial.stage.peer.settings;
      let isConnected = false;
      const connected = (): void => {
        isConnected = true;
      };
      const stream = platform.dial(router);
      stream.attach({ connected, data() {}, ended() {}, written() {}, failed() {}, closed() {} });
      trial.did('the peer opened a second connection');
      await trial.wait(trial.times.quiet, () => !session.isUp).finally(() => stream.destroy(false));
      if (!session.isUp) throw trial.failSession('lost', 'the session to stay up', 'ended it');
      if (!isConnected) throw inconclusive('The second connection did not come up.');
    },
  },
  killedWithout('the capability', 'off'),
  {
    name: 'a peer connects again while its old connection is open',
    rule: 'The old connection is closed with no NOTIFICATION, and the routes stay.',
    section: FSM,
    async play(trial) {
      if (!trial.stage.listens) throw skipped('a router that accepts connections');
      await begin(trial);
      const old = trial.session;
      trial.keep();
      old.fallSilent();
      const fresh = trial.reconnect();
      trial.did('the peer connected again');
      // A router may turn a few away while it closes the old one, or make the new one wait.
      await trial.wait(trial.times.patience, () => fresh.isUp);
      await trial.wait(RETURN_TIME, () => fresh.isUp || (fresh.failures > 2 && old.isUp));
      if (!fresh.isUp && fresh.failures > 2 && old.isUp) {
        const expected = 'the new connection to replace the old one';
        throw trial.failSession('outlived', expected, 'kept the old one and refused the new');
      }
      await trial.awaitSession(fresh, 0);
      await trial.expectClosed(old);
      if (old.end?.kind === 'notificationReceived') {
        const seen = `had sent ${describeNotification(old.end.notification)}`;
        throw trial.failSession('lost', 'no NOTIFICATION on the old connection', seen);
      }
      await recover(trial);
    },
  },
  {
    name: 'a peer restarts again before its End-of-RIB',
    rule: 'Without the N bit, the routes that were already stale are deleted.',
    section: RECEIVING,
    async play(trial) {
      await trial.expectGone(await restartTwice(trial));
      await trial.wait();
    },
  },
  {
    name: 'a peer dies for good',
    rule: 'Its routes stay for its Restart Time, and are then deleted.',
    section: RECEIVING,
    async play(trial) {
      await begin(trial, { restartTime: shortRestartTime(trial) });
      await dieForGood(trial, trial.routes);
    },
  },
  {
    name: 'a peer dies, and another has the same prefix',
    rule: 'Its stale route keeps its preference, and gives way after the Restart Time.',
    section: RECEIVING,
    async play(trial) {
      await begin(trial, { restartTime: shortRestartTime(trial) });
      const [route] = trial.routes as [Route];
      const { session, stage, times } = trial;
      const isUsed = (): boolean => !trial.find([route], (table, prefix) => !table.has(prefix));
      await trial.withdraw([route]);
      if (!(await trial.wait(times.patience, stage.share(route, false))))
        throw inconclusive("The router does not take the second peer's route to the same prefix.");
      // The two are equal at first, for a router that forwards on both.
      session.announce([route]);
      if (!(await trial.wait(times.quiet, isUsed))) stage.share(route, true);
      if (await trial.wait(times.patience, isUsed)) return dieForGood(trial, [route]);
      throw inconclusive("The router prefers the other peer's route, although its path is longer.");
    },
  },
  {
    name: 'a peer comes back in its long-lived period',
    rule: 'The routes that it announces again lose LLGR_STALE, and the others are deleted.',
    section: LONG_LIVED,
    async play(trial) {
      const longLivedTime = Math.ceil(RETURN_TIME + 4 * trial.times.patience);
      const mayCap = await connectLongLived(trial, { restartTime: 1, longLivedTime });
      await trial.announce();
      const [, others] = trial.split();
      await unlessCapped(mayCap, async () => {
        await crash(trial);
        await trial.wait(1);
        await expectTagged(trial, trial.routes, true);
        await trial.comeBack();
        await recover(trial, others);
        await expectTagged(trial, others, false);
      });
    },
  },
  {
    name: 'a peer stays away beyond its long-lived period',
    rule: 'A route with NO_LLGR is deleted when the period begins, and the others when it ends.',
    section: LONG_LIVED,
    async play(trial) {
      const restartTime = 1;
      const longLivedTime = Math.ceil(trial.times.patience + 2 * SLACK);
      const mayCap = await connectLongLived(trial, { restartTime, longLivedTime });
      await trial.announce();
      const [first, others] = trial.split();
      trial.session.announce(
        first.map(({ attributes, ...route }) => {
          const communities = [...(attributes.communities ?? []), NO_LLGR];
          return { ...route, attributes: { ...attributes, communities } };
        }),
      );
      await trial.wait();
      const end = trial.stage.now + restartTime + longLivedTime;
      await unlessCapped(mayCap, async () => {
        trial.keep(others, restartTime + longLivedTime - SLACK);
        trial.kill();
        await trial.expectGone(first, restartTime);
        await trial.expectGone(others, Math.max(end - trial.stage.now, 0));
      });
    },
  },
  {
    name: 'a peer with the N bit sends a Cease',
    rule: 'Its routes stay in use throughout its restart.',
    section: N_BIT,
    async play(trial) {
      await begin(trial, { notification: true });
      trial.keep();
      trial.cease(false);
      await trial.wait();
      await trial.comeBack();
      await recover(trial);
    },
  },
  {
    name: 'a peer with the N bit restarts again before its End-of-RIB',
    rule: 'The routes that were already stale stay.',
    section: 'RFC 8538 section 4.1',
    async play(trial) {
      await restartTwice(trial, { notification: true });
      await trial.wait();
    },
  },
  {
    name: 'a peer with the N bit sends a Hard Reset',
    rule: 'Its routes are deleted.',
    section: 'RFC 8538 section 3.2',
    async play(trial) {
      await begin(trial, { notification: true });
      trial.cease(true);
      await trial.expectGone();
    },
  },
  {
    name: 'the hold timer expires',
    rule: 'Without the N bit, the routes are deleted.',
    section: 'RFC 4724 section 4',
    async play(trial) {
      await letHoldTimerExpire(trial);
      await trial.expectGone();
    },
  },
  {
    name: 'the hold timer expires, with the N bit',
    rule: 'The routes stay in use.',
    section: N_BIT,
    async play(trial) {
      await letHoldTimerExpire(trial, { notification: true });
      await trial.wait();
    },
  },
  {
    name: 'a peer sends a Cease',
    rule: 'Without the N bit, its routes are deleted.',
    section: FSM,
    async play(trial) {
      await begin(trial);
      trial.cease(false);
      await trial.expectGone();
    },
  },
  {
    name: 'a peer sends a Cease, and leaves its connection open',
    rule: 'The router closes the connection.',
    section: FSM,
    sessionOnly: true,
    async play(trial) {
      // The Cease of the scenario before will do. After two, OpenBGPD holds a peer down for long.
      if (trial.session?.end?.kind !== 'notificationSent') {
        await trial.connect();
        trial.cease(false);
      }
      await trial.expectClosed();
    },
  },
];
