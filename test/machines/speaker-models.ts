// Where the paths through createSpeaker go. The actions are those of speaker-host.ts.
import { V4, V6 } from './peer.js';

const FAULTS = `update badUpdate badHeader routeRefresh keepalive cease versionError notify closed
  open:badAs open:noCommonFamily`;
const RETURNS = `session:F0 session:unlisted session:noFamily session:noTime session:GR session:otherAs`;
const ABANDON = 'peerStop reset:hard forwardingLost config:off';
const RETAINING = { remoteAs: 'external', passive: true, families: [V4, V6], holdTime: 0 };
const LONG_LIVED = { ...RETAINING, gracefulRestart: { longLived: { [V4]: 0 } } };

/**
 * The peer's config, what is done first, the actions that lead on, and those that are only tried
 * in each state. The last keep a model small.
 */
export const SPEAKER_MODELS = {
  'one connection': [
    { gracefulRestart: { mode: 'full' } },
    'start',
    'connected open open:N keepalive',
    `${FAULTS} accept hardReset noCapabilities endOfRib peerStart peerStop reset stopToRestart
     tick silence:250 wait:301 config:retry stalled drained open:GR`,
  ],
  'failures and returns': [
    { gracefulRestart: { mode: 'full' } },
    'start',
    'connected open:GR keepalive closed cease tick',
    'accept peerStart peerStop stopToRestart',
  ],
  'idle hold time 0': [{ idleHoldTime: 0 }, 'start connected', '', 'cease'],
  'idle hold time 0, passive': [{ idleHoldTime: 0, passive: true }, 'start accept', '', 'cease'],
  'a lost collision': [{}, 'start connected', '', 'collision'],
  'DelayOpen, with NOTIFICATIONs': [
    { delayOpen: true, sendNotificationWithoutOpen: true },
    'start',
    'connected accept',
    `${FAULTS} open tick peerStop`,
  ],
  'DelayOpen, passive': [
    { delayOpen: true, passive: true },
    'start accept',
    '',
    `${FAULTS} open tick peerStop config:retry collision`,
  ],
  'DelayOpen, dialled': [{ delayOpen: true }, 'start connected', '', FAULTS],
  'no automatic start or stop': [
    { delayOpen: true, allowAutomaticStart: false, allowAutomaticStop: false },
    'start',
    'connected open keepalive wait:6',
    'notify closed',
  ],
  'no automatic start or stop, passive': [
    { delayOpen: true, allowAutomaticStart: false, allowAutomaticStop: false, passive: true },
    'start accept',
    '',
    'notify closed',
  ],
  'DelayOpen after a restart of the peer': [{ delayOpen: true }, 'start session:GR', '', 'accept'],
  CollisionDetectEstablishedState: [
    { collisionDetectEstablishedState: true, passive: true },
    'start',
    'session session:onlyN',
    'attempt:cease',
  ],
  'changes of config': [
    { idleHoldTime: 5 },
    'start',
    'connected open:noCommonFamily cease tick config:passive closed',
    'config:retry peerStart accept',
  ],
  collisions: [{}, 'start', 'connected accept open open:lowerId', 'keepalive closed versionError'],
  'collisions, with DelayOpen': [
    { delayOpen: true },
    'start',
    'connected accept open open:lowerId',
    '',
  ],
  "replaceOn 'open'": [
    { gracefulRestart: { replaceOn: 'open' } },
    'start session:GR accept',
    '',
    'open:GR closed',
  ],
  "replaceOn 'open', with DelayOpen": [
    { delayOpen: true, gracefulRestart: { replaceOn: 'open' } },
    'start session:GR accept',
    '',
    'open:GR',
  ],
  tables: [
    { speaker: { waitForIgp: true }, holdTime: 0 },
    'restart connected open:GR keepalive endOfRib wait:60',
    'selectionDone igpConverged advertised routeRefresh',
    'refresh send',
  ],
  'tables for a peer that has restarted too': [
    {},
    'restart connected open:R keepalive',
    'selectionDone advertised endOfRib',
    '',
  ],
  'a restarted peer while the IGP is awaited': [
    { speaker: { waitForIgp: true }, holdTime: 0 },
    'restart connected open:R keepalive wait:60 selectionDone',
    'advertised',
    'igpConverged',
  ],
  'an early table, with enhanced refresh': [
    { enhancedRouteRefresh: true, holdTime: 0 },
    'restart connected open:enhanced keepalive wait:60 selectionDone',
    'advertised',
    'unknownSubtype',
  ],
  'an enhanced refresh of our table': [
    { enhancedRouteRefresh: true },
    'start connected open:enhanced keepalive',
    'advertised routeRefresh',
    'unknownSubtype',
  ],
  "an enhanced refresh of the peer's table": [
    { enhancedRouteRefresh: true, passive: true, holdTime: 0 },
    'start',
    'session:enhanced session:onlyEnhanced endOfRib BoRR',
    'EoRR wait:181 closed cease stopToRestart forwardingLost',
  ],
  'outbound route filters': [
    { capabilities: [{ code: 3, value: [0, 1, 0, 1, 1, 64, 1] }] },
    'start connected open keepalive',
    'advertised',
    'filter filter:deferred',
  ],
  'the ration': [{ passive: true }, 'start loop closed', '', 'wait:20 peerStart'],
  'the ration, with a connection that waits': [
    { passive: true },
    'start loop closed accept',
    'open:GR',
    'wait:20 peerStart versionError',
  ],
  'the ration, while the session is up': [{}, 'start loop accept', 'open:GR', 'wait:20 peerStart'],
  'the ration, for a peer that we dial': [
    {},
    'start loop',
    'closed cease wait:6',
    'wait:20 peerStart',
  ],
  'the ration, for a peer that turns passive': [
    {},
    'start loop closed wait:6 config:passive',
    '',
    'wait:20',
  ],
  'stalled writes': [{}, 'start connected', 'open open:N keepalive stalled', 'drained wait:500'],
  'retained routes': [
    RETAINING,
    'start session:GR',
    'closed session:GR session:N session:noTime endOfRib',
    `${RETURNS} ${ABANDON} wait:200 config:retry attempt:cease attempt:hardReset`,
  ],
  'long-lived routes': [
    LONG_LIVED,
    'start session:LL',
    'closed session:LL session:onlyLL session:noTime wait:110',
    `${RETURNS} ${ABANDON} endOfRib wait:190 wait:400 config:retry attempt:cease attempt:hardReset`,
  ],
  'a return with no times': [
    LONG_LIVED,
    'start session:onlyLL closed session:noTime',
    '',
    'closed',
  ],
  'an overdue End-of-RIB': [
    LONG_LIVED,
    'start session:onlyLL closed session:LL wait:401',
    '',
    'endOfRib closed',
  ],
  'the stale timer while down': [
    RETAINING,
    'start session:N closed session:N wait:150 closed',
    '',
    'wait:40',
  ],
  'the stale timer while down, long-lived': [
    LONG_LIVED,
    'start session:LL closed session:LL wait:150 closed',
    '',
    'wait:40',
  ],
  'an older generation': [
    RETAINING,
    'start session:N closed session:N wait:150 closed session:N',
    '',
    'wait:40',
  ],
  'an older generation, long-lived': [
    LONG_LIVED,
    'start session:onlyLL closed session:LL wait:150 closed session:LL',
    '',
    'wait:40',
  ],
  'demoted routes': [
    LONG_LIVED,
    'start session:LL closed session:LL wait:20 closed session:LL wait:140 closed wait:30',
    '',
    'wait:20 wait:400 session:GR config:noLongLived',
  ],
  'a stop for a restart': [
    LONG_LIVED,
    'start session:LL',
    'endOfRib stopToRestart',
    'restart config:off config:retry',
  ],
  'a stop for a restart, when back': [
    LONG_LIVED,
    'start session:LL closed',
    'session:LL session:noTime stopToRestart',
    'restart',
  ],
  'a stop for a restart, when back and long-lived': [
    LONG_LIVED,
    'start session:onlyLL closed',
    'session:LL session:noTime stopToRestart',
    'restart',
  ],
  'a stop for a restart, with nothing to retain': [
    RETAINING,
    'start session stopToRestart',
    '',
    'restart',
  ],
  'a stop for a restart, when overdue': [
    LONG_LIVED,
    'start session:onlyLL closed session:LL wait:401 stopToRestart',
    '',
    'restart',
  ],
  'a stop for a restart, without N': [
    RETAINING,
    'start session:GR closed session:GR stopToRestart',
    '',
    'restart',
  ],
  'the timers while down again': [
    LONG_LIVED,
    'start session:onlyLL closed wait:200 session:LL wait:150',
    'closed wait:40',
    'wait:60 session:LL',
  ],
  'long-lived routes of a peer that we dial': [
    { ...LONG_LIVED, passive: false },
    'start session:onlyLL',
    '',
    'closed',
  ],
  'our own restart, without Graceful Restart': [
    { gracefulRestart: { mode: 'off' } },
    'restart',
    '',
    'selectionDone',
  ],
  'our own restart, in one round': [
    { speaker: { selectionDeferralTime: 360 }, passive: true },
    'restart',
    '',
    'session:R wait:360',
  ],
  'our own restart, in two rounds': [
    { passive: true, holdTime: 0, families: [V4, V6] },
    'restart wait:60',
    'selectionDone endOfRib session:GR',
    'stop session:R session:noFamily session peerStop wait:360',
  ],
  'a stop in the middle of our own restart': [
    { passive: true, holdTime: 0 },
    'restart',
    'wait:60 selectionDone session:GR endOfRib stopToRestart',
    'start restart stop',
  ],
  'our own restart, with forwarding pending': [
    { passive: true, holdTime: 0 },
    'restart',
    'wait:60 selectionDone:pending session:GR endOfRib',
    'forwardingUpdated stop stopToRestart',
  ],
  'our own restart, with forwarding pending before any session': [
    { gracefulRestart: { mode: 'off' } },
    'restart selectionDone:pending',
    '',
    'session',
  ],
  'a restart after one that was interrupted': [
    { gracefulRestart: { mode: 'off' } },
    'restart stopToRestart',
    '',
    'restart',
  ],
  'our own restart': [
    { passive: true, holdTime: 0, families: [V4, V6] },
    '',
    'restart restart:more session:GR endOfRib selectionDone peerStop',
    `start stop session:R session:noFamily session peerStart reset config:off igpConverged peersComplete
     wait:360`,
  ],
};
