// The router as the restarting speaker. One restart serves all four scenarios.
import { messageOf } from '../host/callbacks.js';
import { offerOf, type Terms } from './peer.js';
import type { Scenario } from './scenarios.js';
import type { Session } from './session.js';
import { inconclusive, named, prefixesOf, RETURN_TIME, skipped, type Trial } from './trial.js';
import type { WatchedRouter } from './watched-router.js';

const section = 'RFC 4724 section 4.1';
/** Seconds. No router's Selection_Deferral_Timer is shorter by default. */
const SHORTEST_DEFERRAL = 30;

/** The router is back, and the first peer has sent its routes, but no End-of-RIB. */
interface Restarted {
  readonly watching: Session;
  /** When the sessions ended. */
  readonly at: number;
}

async function restartRouter(
  trial: Trial,
  router: WatchedRouter,
  restart: (() => unknown) | undefined,
): Promise<Restarted> {
  const { peer, watcher } = router;
  if (!restart) throw skipped('a way to restart the router');
  if (!peer.firstOffer?.families.length)
    throw skipped('a router that asks its peers to retain its routes');
  await trial.connect();
  await trial.announce();
  router.watching = false;
  let failure: string | undefined;
  new Promise((resolve) => resolve(restart())).catch((error) => {
    failure = messageOf(error);
  });
  const isDown = (): boolean => !peer.session?.isUp && !watcher.session?.isUp;
  await trial.wait(RETURN_TIME, () => isDown() || failure !== undefined);
  if (!isDown()) {
    router.watching = true;
    throw inconclusive(`The router did not restart: ${failure ?? 'its sessions stayed up'}.`);
  }
  const at = router.now;
  peer.kill();
  const session = peer.connect(peer.terms as Terms, { forwardingState: true });
  await trial.awaitSession(session, 2 * RETURN_TIME);
  session.announce(peer.settings.routes);
  return { watching: await router.watch(RETURN_TIME), at };
}

export function restartScenarios(router: WatchedRouter, restart?: () => unknown): Scenario[] {
  let once: Promise<Restarted> | undefined;
  const restarted = async (trial: Trial): Promise<Restarted> => {
    once ??= restartRouter(trial, router, restart);
    const outcome = await once;
    trial.did('the router came back');
    return outcome;
  };
  const prefixes = prefixesOf(router.peer.settings.routes);
  return [
    {
      name: 'the router restarts: the R bit',
      rule: 'It comes back with R=1.',
      section,
      async play(trial) {
        await restarted(trial);
        if (!offerOf(trial.session)?.restartState)
          throw trial.failSession('lost', 'R=1', 'had sent R=0');
      },
    },
    {
      name: 'the router restarts: the F bit',
      rule: 'It comes back with F=1 for each family.',
      section,
      async play(trial) {
        await restarted(trial);
        const offered = offerOf(trial.session)?.families ?? [];
        const clear = trial.session.families.filter(
          (one) =>
            !offered.some(({ family, forwardingState }) => family === one && forwardingState),
        );
        if (clear.length === 0) return;
        throw inconclusive(
          `It came back with F=0 for ${clear.join(' and ')}, so peers delete its routes. That is right only if it lost its forwarding state.`,
        );
      },
    },
    {
      name: 'the router restarts: deferral',
      rule: "It passes on no route of a peer before that peer's End-of-RIB.",
      section,
      async play(trial) {
        const { watching, at } = await restarted(trial);
        const early = (): string[] => prefixes.filter((prefix) => watching.table.has(prefix));
        if (!(await trial.wait(trial.times.patience, () => early().length > 0))) return;
        if (router.now - at > SHORTEST_DEFERRAL)
          throw inconclusive('Its Selection_Deferral_Timer may have run out before it was back.');
        const expected =
          "route selection to wait for the first peer's End-of-RIB, unless the Selection_Deferral_Timer is set this short";
        throw trial.failSession('lost', expected, `had passed on ${named(early())}`);
      },
    },
    {
      name: 'the router restarts: End-of-RIB',
      rule: 'It sends its routes, and then End-of-RIB.',
      section,
      async play(trial) {
        const { watching } = await restarted(trial);
        trial.session.endOfRib();
        trial.did('the first peer sent End-of-RIB');
        await trial.expectTable(watching, prefixes, RETURN_TIME);
      },
    },
  ];
}
