import * as v from 'valibot';
import { optionEntries } from '../host/options.js';
import { callback, fields, mustBe, parse } from '../speaker/input/validation.js';
import type { RouterDrillConfig, RouterDrillOptions, RouterDrillResult } from './api.js';
import { parseDrillConfig } from './config.js';
import { restartScenarios } from './restart.js';
import { SCENARIOS, type Scenario } from './scenarios.js';
import { inconclusive, named, prefixesOf, RETURN_TIME, Trial, Verdict } from './trial.js';
import { WatchedRouter } from './watched-router.js';

/** Seconds: just over the MinRouteAdvertisementInterval that RFC 4271 section 10 suggests. */
const LONGEST_DELAY = 35;
const ROUNDS = 3;

const optionsSchema = fields({
  platform: optionEntries.platform,
  restart: v.optional(callback()),
  signal: v.optional(v.instance(AbortSignal, mustBe('an AbortSignal'))),
  onResult: v.optional(callback()),
  onProgress: v.optional(callback()),
  createSpeaker: v.optional(callback()),
} satisfies Record<keyof RouterDrillOptions, v.GenericSchema>);

/** The router cannot be drilled as it is set up. */
export class SetupError extends Error {}

const inSeconds = (seconds: number): string => `${seconds.toFixed(2)} s`;

async function meet(router: WatchedRouter): Promise<void> {
  await new Trial(router, '').connect();
  await router.watch();
  if (router.peer.firstOffer) return;
  throw new SetupError(
    'The router does not advertise Graceful Restart: turn it on for both peers.',
  );
}

/** The median of the seconds that an announcement takes to the second peer, and a withdrawal. */
async function measure(router: WatchedRouter, limit: number): Promise<[number, number]> {
  const { routes } = router.peer.settings;
  const time = async (change: 'announce' | 'withdraw'): Promise<number> => {
    const late = (): string[] =>
      prefixesOf(routes).filter((prefix) => router.table.has(prefix) !== (change === 'announce'));
    const began = router.now;
    router.peer.session?.[change](routes);
    if (await router.run(Math.max(LONGEST_DELAY, 2 * limit), () => late().length === 0))
      return router.now - began;
    const what = `The router does not ${change} ${named(late())} to the second peer`;
    throw new SetupError(`${what}: check its families and policy, or give routes that it takes.`);
  };
  const samples: [number[], number[]] = [[], []];
  const isSlow = (times: number[]): boolean => times.filter((it) => it > limit).length > ROUNDS / 2;
  for (let round = 0; round < ROUNDS && !samples.some(isSlow); round++) {
    samples[0].push(await time('announce'));
    samples[1].push(await time('withdraw'));
  }
  const median = (times: number[]): number => times.sort((a, b) => a - b)[1] ?? 0;
  return [median(samples[0]), median(samples[1])];
}

async function judge(
  router: WatchedRouter,
  { name, rule, section, play }: Scenario,
  obstacle: Verdict | undefined,
): Promise<RouterDrillResult> {
  let outcome: Pick<RouterDrillResult, 'verdict' | 'text'> = { verdict: 'pass', text: rule };
  try {
    if (obstacle) throw obstacle;
    await router.watch();
    await play(new Trial(router, section));
  } catch (error) {
    if (!(error instanceof Verdict)) throw error;
    const { verdict, message } = error;
    outcome = { verdict, text: verdict === 'skipped' ? `It ${message}.` : message };
  }
  return { scenario: name, ...outcome, section, at: Math.round(router.now * 10) / 10 };
}

/**
 * Tests Graceful Restart on any router, as two of its peers. Rejects, with the cause, if a session
 * does not come up at the start or the router does not pass the routes on.
 */
export async function drillRouter(
  config: RouterDrillConfig,
  options: RouterDrillOptions,
): Promise<RouterDrillResult[]> {
  parse(optionsSchema, options, 'options');
  const { platform, restart, onResult, onProgress } = options;
  const checked = parseDrillConfig(config, platform);
  const router = new WatchedRouter(checked, options);
  const results: RouterDrillResult[] = [];
  try {
    onProgress?.(`connecting to ${config.router.address}`);
    await meet(router);
    const [announcement, withdrawal] = await measure(router, checked.reactionTime);
    const delay = Math.max(announcement, withdrawal);
    onProgress?.(
      `the router passes on an announcement in ${inSeconds(announcement)}, and a withdrawal in ${inSeconds(withdrawal)}`,
    );
    const tooSlow = inconclusive(
      `The router takes ${inSeconds(delay)} to pass on a change: turn off its advertisement interval, or raise reactionTime.`,
    );
    const times = { ...router.times, quiet: 1.5 + 2 * delay, patience: 3 + 4 * delay };
    const scenarios = [...SCENARIOS, ...restartScenarios(router, restart)];
    for (const [index, scenario] of scenarios.entries()) {
      // A router that has stopped answering must not cost each scenario the whole wait.
      const isAway = router.peer.unanswered || router.watcher.unanswered;
      router.times = { ...times, connect: isAway ? 2 * times.patience : RETURN_TIME };
      onProgress?.(`${index + 1} of ${scenarios.length}: ${scenario.name}`);
      const obstacle = delay > checked.reactionTime ? tooSlow : undefined;
      let result = await judge(router, scenario, obstacle);
      // FRR, for one, now and then drops a session that has just come up. Twice is no accident.
      if (index < SCENARIOS.length && router.peer.session?.hasFailed)
        result = await judge(router, scenario, obstacle);
      results.push(result);
      onResult?.(result);
    }
    return results;
  } catch (error) {
    throw error instanceof Verdict ? new SetupError(error.message) : error;
  } finally {
    for (const address of await router.leave())
      onProgress?.(`${address} has no session, so the router may retain its routes for a while`);
  }
}
