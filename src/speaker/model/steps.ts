// What each step of the model gives a host.
import { NO_LLGR } from '../../wire/routes.js';
import type { SpeakerConfig } from '../config.js';
import { buildOpen } from '../open-fields.js';
import type { ModelContext, ModelHostEvent, ModelMessage, ModelRoute } from './context.js';

const family = 'ipv4-unicast';
const peer = 'peer';
const [OUR_AS, PEER_AS] = [64496, 64497];

const peerRoute = (prefix: string, ...communities: string[]): ModelRoute => ({
  prefix,
  nextHop: '192.0.2.2',
  asPath: [PEER_AS],
  communities,
});

const KEPT = peerRoute('198.51.100.0/24');
const DROPPED = peerRoute('203.0.113.0/25');
const NOT_LONG_LIVED = peerRoute('203.0.113.128/25', NO_LLGR);
const PEER_ROUTES = [KEPT, DROPPED, NOT_LONG_LIVED];
/** The only route after a restart. Its next hop shows when it replaces the forwarding entry. */
const RENEWED = { ...KEPT, nextHop: '192.0.2.3' };

export const OUR_ROUTES: readonly ModelRoute[] = [
  { prefix: '192.0.2.128/25', nextHop: '192.0.2.1', asPath: [OUR_AS], communities: [] },
];

export const PRESERVED = Object.fromEntries(
  PEER_ROUTES.map(({ prefix, nextHop }) => [prefix, nextHop]),
);

/** Seconds. */
const TIME = { restart: 10, stale: 20, longLived: 30, deferral: 15, purge: 40, connectRetry: 600 };

/**
 * No KEEPALIVE and no repeated connection attempt comes between the things that matter. So no timer
 * expires close to the end of a step, and a host whose timer is a little late does the same.
 */
export const configFor = (longLived: boolean): SpeakerConfig => ({
  localAs: OUR_AS,
  routerId: '192.0.2.1',
  selectionDeferralTime: TIME.deferral,
  purgeTime: TIME.purge,
  peers: [
    {
      id: peer,
      remoteAs: PEER_AS,
      holdTime: 0,
      connectRetryTime: TIME.connectRetry,
      gracefulRestart: {
        mode: 'full',
        staleTime: TIME.stale,
        connectRetryTime: TIME.connectRetry,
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

export type ModelStep = Pick<ModelContext, 'wait' | 'events'>;

interface Situation {
  readonly terms: Terms;
  /** That of the session, or while there is none our latest attempt. */
  readonly connection: string;
}

const now = (...events: ModelHostEvent[]): ModelStep => ({ wait: 0, events });
const after = (seconds: number): ModelStep => ({ wait: 1000 * seconds, events: [] });

const messages = (connection: string, ...all: ModelMessage[]): ModelHostEvent[] =>
  all.map((message) => ({ type: 'message', connection, message }));

const says =
  (...all: ModelMessage[]) =>
  ({ connection }: Situation): ModelStep =>
    now(...messages(connection, ...all));

const update = (announced: ModelRoute[], withdrawn: string[] = []): ModelMessage => ({
  type: 'UPDATE',
  routes: { announced, withdrawn },
});
const END_OF_RIB: ModelMessage = { type: 'UPDATE', endOfRib: family };

function handshake(
  connection: string,
  { notification, longLived }: Terms,
  bits: { readonly restartState: boolean; readonly forwardingState: boolean },
): ModelHostEvent[] {
  const entry = { family, forwardingState: bits.forwardingState } as const;
  const { restartState } = bits;
  const open = buildOpen({
    as: PEER_AS,
    routerId: '192.0.2.2',
    families: [family],
    fourOctetAs: true,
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
  'it sends its table': says(update(PEER_ROUTES), END_OF_RIB),
  'it announces one route': says(update([RENEWED])),
  'it withdraws one route': says(update([], [DROPPED.prefix])),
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
