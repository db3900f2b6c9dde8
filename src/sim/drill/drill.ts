import * as v from 'valibot';
import { drillPeerEntries } from '../../drill/config.js';
import { routerIdOf } from '../../drill/peer.js';
import { ownNextHop, routesOf } from '../../drill/routes.js';
import { SCENARIOS, type Scenario as Scripted } from '../../drill/scenarios.js';
import { ownAddress } from '../../host/config-schema.js';
import { peerEntries, speakerEntries } from '../../speaker/input/config-schema.js';
import {
  callback,
  demand,
  family,
  fields,
  flag,
  list,
  numberWhere,
  parse,
} from '../../speaker/input/validation.js';
import type { StartApplication } from '../options.js';
import { nextHopOf } from '../policy.js';
import { seconds } from '../schemas.js';
import type { DrillFinding, DrillOptions, DrillReport } from './api.js';
import { retentionOf } from './retention.js';
import { type Neighbour, Rig, type Settings } from './rig.js';
import {
  AS_THE_RECEIVING_SPEAKER,
  AS_THE_RESTARTING_SPEAKER,
  bounce,
  killedAtStep,
  type Need,
  type Scenario,
  settle,
} from './scenarios.js';
import { playScripted } from './stage.js';

const MAX_PEERS = 100;
/** A start with more steps than this is killed at as many, evenly spread. */
const MAX_KILLS = 100;
const NEEDS_LEARNED_ROUTES =
  'needs a route of the first peer that the application uses: give options.routes, and routes that it takes in options.peers[0].announce';

const { remoteAs, role, holdTime } = peerEntries;
const config = v.optional(fields({ remoteAs: v.optional(remoteAs), role, holdTime }));

const optionsSchema = fields({
  address: ownAddress,
  as: v.optional(speakerEntries.localAs),
  peers: v.pipe(
    list(fields({ ...drillPeerEntries, config })),
    v.minLength(1, 'must list at least one peer'),
    v.maxLength(MAX_PEERS, `must list at most ${MAX_PEERS} peers`),
  ),
  families: v.optional(list(family), ['ipv4-unicast']),
  withdraw: v.optional(callback()),
  routes: v.optional(callback()),
  record: v.optional(callback()),
  forwards: v.optional(flag),
  notification: v.optional(flag),
  reactionTime: v.optional(seconds, 30),
  seed: v.optional(numberWhere(Number.isSafeInteger, 'a whole number'), 1),
} satisfies Record<keyof DrillOptions<unknown>, v.GenericSchema>);

/** Plays `act` on a new network in which the application has come up. */
async function withRig<Instance, Result>(
  start: StartApplication<Instance>,
  settings: Settings<Instance>,
  act: (rig: Rig<Instance>, first: Neighbour) => Promise<Result>,
): Promise<Result> {
  const rig = new Rig(start, settings);
  try {
    await settle(rig);
    const down = rig.neighbours.find((peer) => !rig.isEstablished(peer))?.router.address;
    if (down)
      throw new Error(
        `The application has no session with ${down}: compare options.peers with its config`,
      );
    if (!rig.synchronized)
      throw new Error('The application did not send End-of-RIB for each of options.families');
    rig.takeStock();
    if (!rig.hasRoutes)
      throw new Error(
        'The application announces no route and options.routes shows none, so the drill has no routes to check',
      );
    const isMeantToLearn = settings.routes || settings.peers.some(({ announce }) => announce);
    if (isMeantToLearn && !rig.neighbours.some((peer) => rig.learnsFrom(peer)))
      throw new Error(
        "The application uses none of its peers' routes: give routes that it takes in options.peers[].announce",
      );
    return await act(rig, rig.neighbours[0] as Neighbour);
  } catch (error) {
    throw rig.sim.explain(error);
  }
}

interface Survey {
  readonly announces: boolean;
  readonly announcesToFirst: boolean;
  /** It is seen to use a route of the first peer. */
  readonly learns: boolean;
  /** How many steps it takes from its restart until all is in step again. */
  readonly steps: number;
}

async function survey<Instance>(rig: Rig<Instance>, first: Neighbour): Promise<Survey> {
  const hasRoutes = ({ router }: Neighbour): boolean => rig.heldAt(router.address).length > 0;
  const announces = rig.neighbours.some(hasRoutes);
  const seen = { announces, announcesToFirst: hasRoutes(first), learns: rig.learnsFrom(first) };
  await bounce(rig);
  const before = rig.steps;
  await rig.run(rig.settings.reactionTime, () => rig.synchronized);
  return { ...seen, steps: rig.steps - before };
}

function settingsOf<Instance>(options: DrillOptions<Instance>): Settings<Instance> {
  const given = parse(optionsSchema, options, 'options') as Omit<Settings<Instance>, 'announced'>;
  const announced = routesOf(
    given.peers,
    given.families,
    (address, family, index) =>
      ownNextHop(address, family) ?? nextHopOf({ routerId: routerIdOf(index) }, family),
    'options.peers',
  );
  for (const { family, prefix } of announced.flat())
    demand(
      given.families.includes(family),
      'options.families',
      `must have ${family}, for ${prefix}`,
    );
  return { ...given, announced };
}

function spread(count: number): number[] {
  const length = Math.min(count, MAX_KILLS);
  return Array.from({ length }, (_, index) => Math.ceil(((index + 1) * count) / length));
}

/**
 * Tests an application against real-world failures, as restarting speaker and as helper, each on a
 * new network. Rejects if the application fails or never comes up.
 */
export async function drill<Instance>(
  start: StartApplication<Instance>,
  options: DrillOptions<Instance>,
): Promise<DrillReport> {
  parse(callback(), start, 'start');
  const settings = settingsOf(options);
  const { announces, announcesToFirst, learns, steps } = await withRig(start, settings, survey);
  const has: Record<Need, boolean> = {
    'a second peer': settings.peers.length > 1,
    'the withdraw option': settings.withdraw !== undefined,
    'an application that forwards': settings.forwards !== false,
    'a route that the application announces to the first peer': announcesToFirst,
  };
  const findings: DrillFinding[] = [];
  const [played, skipped, notApplicable]: [string[], string[], string[]] = [[], [], []];

  async function amongRouters({ name, needs, play }: Scenario): Promise<void> {
    const missing = needs?.find((need) => !has[need]);
    if (missing) {
      skipped.push(`${name}: needs ${missing}`);
      return;
    }
    await withRig(start, settings, async (rig, first) => {
      await play(rig, first);
      await settle(rig);
      rig.expectBack();
      findings.push(...rig.findings(name));
    });
    played.push(name);
  }

  async function withScriptedPeer(scenario: Scripted): Promise<void> {
    const { name } = scenario;
    if (!learns && !scenario.sessionOnly) {
      const onlyAnnounces = settings.withdraw && !settings.routes;
      (onlyAnnounces ? notApplicable : skipped).push(`${name}: ${NEEDS_LEARNED_ROUTES}`);
      return;
    }
    const rig = new Rig(start, settings, 1);
    const excuse = await playScripted(rig, scenario);
    findings.push(...rig.findings(name));
    if (!excuse) played.push(name);
    else
      (excuse.verdict === 'skipped' ? notApplicable : skipped).push(`${name}: ${excuse.message}`);
  }

  for (const scenario of AS_THE_RESTARTING_SPEAKER) await amongRouters(scenario);
  for (const scenario of SCENARIOS) await withScriptedPeer(scenario);
  for (const scenario of AS_THE_RECEIVING_SPEAKER) await amongRouters(scenario);
  for (const step of spread(steps)) await amongRouters(killedAtStep(step));

  const after = (sockets: 'reset' | 'silent'): Promise<number> =>
    withRig(start, settings, (rig) => retentionOf(rig, sockets));
  const retention = announces
    ? { afterCrash: await after('reset'), afterSilence: await after('silent') }
    : null;
  return { findings, played, skipped, notApplicable, retention };
}
