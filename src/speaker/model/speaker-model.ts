import { assign, setup } from 'xstate';
import { CorrectHost, type Expected, type Given } from './correct-host.js';
import {
  configFor,
  DROPPED,
  KEPT,
  type ModelStep,
  OUR_ROUTES,
  STEPS,
  type Terms,
} from './steps.js';

/** One step of a path. Let `wait` milliseconds pass, give the host the `events`, and compare. */
interface ModelContext extends ModelStep {
  readonly given: Given;
  readonly expected: Expected;
  /** The model's own memory. Do not rely on it. */
  readonly story: { readonly terms: Terms; readonly steps: readonly ModelStep[] };
}

type ModelEvent = { readonly type: keyof typeof STEPS };

/** A transition must be pure, and a speaker is not. So each step plays the path from its start. */
function play(given: Given, steps: readonly ModelStep[]): Expected {
  const host = new CorrectHost(given);
  for (const { wait, events } of steps) {
    host.wait(wait);
    for (const event of events) host.handle(event);
  }
  return host.seen;
}

function takeStep({ given, expected, story }: ModelContext, { type }: ModelEvent) {
  const events = story.steps.flatMap((each) => each.events);
  const accepted = events.findLast((event) => event.type === 'tcp.accepted');
  const connection = accepted?.connection ?? expected.opened.at(-1) ?? '';
  const step = STEPS[type]({ terms: story.terms, connection });
  const steps = [...story.steps, step];
  return { ...step, expected: play(given, steps), story: { ...story, steps } };
}

const to = <const Target extends string>(target: Target) => ({ target, actions: 'step' }) as const;

const answered = <const Target extends string>(target: Target, params: Partial<Terms>) =>
  ({ target, actions: [{ type: 'agree', params }, 'step'] }) as const;

const answers = <const Target extends string>(target: Target) =>
  ({
    'the peer answers without N': answered(target, {}),
    'the peer answers with N': answered(target, { notification: true }),
  }) as const;

const byNotification = [{ guard: 'hasNBit', ...to('Away') }, to('#Done')] as const;

/**
 * A model of the speaker for `@xstate/graph`: one peer, through a restart in each role. After each
 * step, the context has what to give a host, and what a correct host has done by then. With the
 * input `{ longLived: false }`, it leaves out long-lived retention.
 */
export const speakerModel = setup({
  types: {
    context: {} as ModelContext,
    events: {} as ModelEvent,
    input: {} as { readonly longLived?: boolean } | undefined,
  },
  guards: {
    hasNBit: ({ context }) => context.story.terms.notification,
    hasLongLivedPeriod: ({ context }) => context.story.terms.longLived,
    helpsLongLived: ({ context }) =>
      context.given.config.peers?.[0]?.gracefulRestart?.longLived?.['ipv4-unicast'] !== undefined,
  },
  actions: {
    step: assign(({ context, event }) => takeStep(context, event)),
    agree: assign(({ context: { story } }, terms: Partial<Terms>) => ({
      story: { ...story, terms: { ...story.terms, ...terms } },
    })),
    inheritForwarding: assign(({ context }) => ({
      given: { ...context.given, forwarding: [KEPT, DROPPED] },
    })),
  },
}).createMachine({
  id: 'speakerModel',
  context: ({ input }) => {
    const given = {
      config: configFor(input?.longLived ?? true),
      routes: OUR_ROUTES,
      forwarding: [],
    };
    const story = { terms: { notification: false, longLived: false }, steps: [] };
    return { given, wait: 0, events: [], expected: play(given, []), story };
  },
  initial: 'Off',
  states: {
    Off: {
      on: {
        'we start': to('Helper'),
        'we restart': { target: 'Restarting', actions: ['inheritForwarding', 'step'] },
      },
    },

    Helper: {
      description: 'RFC 4724 section 4.2: the peer restarts',
      initial: 'Connecting',
      states: {
        Connecting: {
          on: {
            ...answers('Synchronizing'),
            'the peer answers with long-lived retention': {
              guard: 'helpsLongLived',
              ...answered('Synchronizing', { longLived: true }),
            },
          },
        },
        Synchronizing: { on: { 'it sends its table': to('Up') } },
        Up: {
          on: {
            'the connection is lost': to('Away'),
            'it returns': to('Recovering'),
            'it sends a Cease': byNotification,
            'it sends a malformed UPDATE': byNotification,
            'it sends a Hard Reset': { guard: 'hasNBit', ...to('#Done') },
            'it withdraws one route': to('#Done'),
            'it asks for our table': to('#Done'),
            'we stop': to('#Done'),
            'we stop for a restart': to('#Done'),
          },
        },
        Away: {
          on: {
            'it returns': to('Recovering'),
            'it returns without forwarding state': to('Recovering'),
            'its Restart Time runs out': [
              { guard: 'hasLongLivedPeriod', ...to('LongLived') },
              to('#Done'),
            ],
          },
        },
        LongLived: {
          on: { 'it returns': to('Recovering'), 'its Long-Lived Stale Time runs out': to('#Done') },
        },
        Recovering: { on: { 'it announces one route': to('Relearning') } },
        Relearning: {
          on: { 'it sends End-of-RIB': to('#Done'), 'our stale timer runs out': to('#Done') },
        },
      },
    },

    Restarting: {
      description: 'RFC 4724 section 4.1: we have restarted',
      initial: 'Connecting',
      states: {
        Connecting: { on: { ...answers('Learning'), 'our deferral runs out': to('PeerIsLate') } },
        PeerIsLate: { on: { ...answers('Learning'), 'our purge time runs out': to('#Done') } },
        Learning: { on: { 'it announces one route': to('AwaitingEndOfRib') } },
        AwaitingEndOfRib: {
          on: {
            'it sends End-of-RIB': to('#Done'),
            'our purge time runs out': to('#Done'),
            'it sends a Cease': to('#Done'),
          },
        },
      },
    },

    Done: { id: 'Done', type: 'final' },
  },
});
