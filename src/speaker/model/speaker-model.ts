import {
  assign,
  type EventObject,
  type MetaObject,
  type ParameterizedObject,
  type StateMachine,
  type StateSchema,
  type StateValue,
  setup,
} from 'xstate';
import type { ModelContext, ModelInput } from './context.js';
import { CorrectHost } from './correct-host.js';
import { configFor, type ModelStep, OUR_ROUTES, PRESERVED, STEPS, type Terms } from './steps.js';

/** The model's own memory. */
interface Story {
  readonly input: Required<ModelInput>;
  readonly terms: Terms;
  readonly steps: readonly ModelStep[];
}

type Context = ModelContext & { readonly story: Story };
type Event = { readonly type: keyof typeof STEPS };

/** A transition must be pure, and a speaker is not. So each step plays the path from its start. */
function play(given: ModelContext['given'], { input, steps }: Story): ModelContext['expected'] {
  const host = new CorrectHost(given, input.changesOnly);
  for (const { wait, events } of steps) {
    host.wait(wait);
    for (const event of events) host.handle(event);
  }
  return host.seen;
}

function takeStep({ title, given, expected, story }: Context, { type }: Event) {
  const events = story.steps.flatMap((each) => each.events);
  const accepted = events.findLast((event) => event.type === 'tcp.accepted');
  const connection = accepted?.connection ?? expected.opened.at(-1) ?? '';
  const step = STEPS[type]({ terms: story.terms, connection });
  const longer = { ...story, steps: [...story.steps, step] };
  return {
    ...step,
    title: title ? `${title}, ${type}` : type,
    expected: play(given, longer),
    story: longer,
  };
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

const machine = setup({
  types: { context: {} as Context, events: {} as Event, input: {} as ModelInput | undefined },
  guards: {
    hasNBit: ({ context }) => context.story.terms.notification,
    hasLongLivedPeriod: ({ context }) => context.story.terms.longLived,
    helpsLongLived: ({ context }) => context.story.input.longLived,
  },
  actions: {
    step: assign(({ context, event }) => takeStep(context, event)),
    agree: assign(({ context: { story } }, terms: Partial<Terms>) => ({
      story: { ...story, terms: { ...story.terms, ...terms } },
    })),
    inheritForwarding: assign(({ context }) => ({
      given: { ...context.given, forwarding: PRESERVED },
    })),
  },
}).createMachine({
  id: 'speakerModel',
  context: ({ input: { longLived = true, changesOnly = true } = {} }) => {
    const given = { config: configFor(longLived), routes: OUR_ROUTES, forwarding: {} };
    const terms = { notification: false, longLived: false };
    const story = { input: { longLived, changesOnly }, terms, steps: [] };
    return { title: '', given, wait: 0, events: [], expected: play(given, story), story };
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
          on: {
            'it sends End-of-RIB': to('#Done'),
            'our stale timer runs out': to('#Done'),
            'the connection is lost': to('#Done'),
          },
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

/**
 * A model of the speaker for `@xstate/graph`: one peer, through a restart in each role. After each
 * step, the context has what to give a host, and what a correct host has done by then. A release may
 * change its states, its paths and their titles.
 */
export const speakerModel = machine as unknown as StateMachine<
  ModelContext,
  EventObject,
  Record<string, never>,
  never,
  ParameterizedObject,
  ParameterizedObject,
  never,
  StateValue,
  string,
  ModelInput | undefined,
  undefined,
  EventObject,
  MetaObject,
  StateSchema
>;
