// What each step of the model gives a host.
import type { GivenMessage } from '../../protocol/messages.js';
import type { SpeakerConfig } from '../config.js';
import type { SpeakerEvent } from '../events.js';
import { buildOpen } from '../open-fields.js';
import type { ModelRoutes } from './correct-host.js';

const family = 'ipv4-unicast';
const peer = 'peer';
const PEER_AS = 64497;

/** The peer announces both, and after a restart only the first. */
export const [KEPT, DROPPED] = ['198.51.100.0/24', '203.0.113.0/24'] as const;
export const OUR_ROUTES = ['192.0.2.0/24'];

/** Seconds. */
const TIME = { restart: 10, stale: 20, longLived: 30, deferral: 15, purge: 40 };

/** With a hold time of 0, no KEEPALIVE comes between the things that matter. */
export const configFor = (longLived: boolean): SpeakerConfig => ({
  localAs: 64496,
  routerId: '192.0.2.1',
  selectionDeferralTime: TIME.deferral,
  purgeTime: TIME.purge,
  peers: [
    {
      id: peer,
      remoteAs: PEER_AS,
      holdTime: 0,
      gracefulRestart: {
        mode: 'full',
        staleTime: TIME.stale,
        longLived: longLived ? { [family]: 0 } : {},
      },
    },
  ],
});

/** What the peer's OPENs offer. */
export interface Terms {
  readonly notification: boolean;
  readonly longLived: boolean;
}

/** Let `wait` milliseconds pass, and then give the host the `events`. */
export interface ModelStep {
  readonly wait: number;
  readonly events: readonly SpeakerEvent[];
}

interface Situation {
  readonly terms: Terms;
  /** That of the session, or while there is none our latest attempt. */
  readonly connection: string;
}

const now = (...events: SpeakerEvent[]): ModelStep => ({ wait: 0, events });
const after = (seconds: number): ModelStep => ({ wait: 1000 * seconds, events: [] });

const messages = (connection: string, ...all: GivenMessage[]): SpeakerEvent[] =>
  all.map((message) => ({ type: 'message', connection, message }));

const says =
  (...all: GivenMessage[]) =>
  ({ connection }: Situation): ModelStep =>
    now(...messages(connection, ...all));

const update = (routes: ModelRoutes): GivenMessage => ({ type: 'UPDATE', routes });
const END_OF_RIB: GivenMessage = { type: 'UPDATE', endOfRib: family };

function handshake(
  connection: string,
  { notification, longLived }: Terms,
  bits: { readonly restartState: boolean; readonly forwardingState: boolean },
): SpeakerEvent[] {
  const entry = { family, forwardingState: bits.forwardingState } as const;
  const { restartState } = bits;
  const open = buildOpen({
    as: PEER_AS,
    routerId: '192.0.2.2',
    families: [family],
    routeRefresh: true,
    gracefulRestart: { restartTime: TIME.restart, restartState, notification, families: [entry] },
    longLived: longLived ? [{ ...entry, staleTime: TIME.longLived }] : null,
  });
  return messages(connection, open, { type: 'KEEPALIVE' });
}

const answers = ({ connection, terms }: Situation): ModelStep =>
  now(
    { type: 'tcp.connected', connection },
    ...handshake(connection, terms, { restartState: false, forwardingState: true }),
  );

/** Late enough not to look like a collision, and within the Restart Time. */
const returns =
  (forwardingState: boolean) =>
  ({ terms }: Situation): ModelStep => ({
    wait: 6000,
    events: [
      { type: 'tcp.accepted', peer, connection: 'in:1' },
      ...handshake('in:1', terms, { restartState: true, forwardingState }),
    ],
  });

export const STEPS = {
  'we start': () => now({ type: 'speaker.start' }),
  'we restart': () => now({ type: 'speaker.start', restart: { forwardingPreserved: [family] } }),
  'we stop': () => now({ type: 'speaker.stop' }),
  'we stop for a restart': () => now({ type: 'speaker.stop', restart: true }),
  'the peer answers without N': answers,
  'the peer answers with N': answers,
  'the peer answers with long-lived retention': answers,
  'it sends its table': says(update({ announced: [KEPT, DROPPED], withdrawn: [] }), END_OF_RIB),
  'it announces one route': says(update({ announced: [KEPT], withdrawn: [] })),
  'it withdraws one route': says(update({ announced: [], withdrawn: [DROPPED] })),
  'it sends End-of-RIB': says(END_OF_RIB),
  'it asks for our table': says({ type: 'ROUTE-REFRESH', family }),
  'it sends a Cease': says({ type: 'NOTIFICATION', code: 6, subcode: 4, data: [] }),
  'it sends a Hard Reset': says({ type: 'NOTIFICATION', code: 6, subcode: 9, data: [6, 4] }),
  'it sends a malformed UPDATE': ({ connection }) =>
    now({ type: 'message.invalid', connection, code: 3, subcode: 1 }),
  'the connection is lost': ({ connection }) => now({ type: 'tcp.closed', connection }),
  'it returns': returns(true),
  'it returns without forwarding state': returns(false),
  'its Restart Time runs out': () => after(TIME.restart + 1),
  'its Long-Lived Stale Time runs out': () => after(TIME.longLived + 1),
  'our stale timer runs out': () => after(TIME.stale + 1),
  'our deferral runs out': () => after(TIME.deferral + 1),
  'our purge time runs out': () => after(TIME.purge + 1),
} satisfies Record<string, (situation: Situation) => ModelStep>;
