/** Why no test can tell these mutants from the original. The run fails unless it finds just these. */
export const SURVIVORS = {
  'The test only narrows a type: the guard is on no other event': [
    "receiving-speaker/setup.ts receivingSpeaker.endNotGraceful: event.type === 'SessionTerminated' && !event.graceful => (!event.graceful)",
    "receiving-speaker/setup.ts receivingSpeaker.endedInHardReset: event.type === 'AttemptFailed' && 'notification' in event.reason => ('notification' in event.reason)",
    "restarting-speaker/setup.ts isAwaited: 'awaited' in event && event.awaited => (event.awaited)",
    "restarting-speaker/setup.ts maySendEndOfRib: event.type === 'PeerStarted' && event.mode !== 'off' => (event.mode !== 'off')",
    "restarting-speaker/setup.ts awaitedSession: event.type === 'PeerEstablished' && event.awaited => (event.awaited)",
    "session/guards.ts verdictIs: 'open' in event && collisionVerdict(context, event.open, event.other) === verdict => (collisionVerdict(context, event.open, event.other) === verdict)",
    "session/guards.ts tableIs: 'family' in event && negotiatedOf(context).families.includes(event.family) => (negotiatedOf(context).families.includes(event.family))",
    "session/guards.ts refreshQueued: 'family' in event && context.refreshQueue.includes(event.family) => (context.refreshQueue.includes(event.family))",
    "session/guards.ts lacksRequiredCapability: 'fault' in event && isError(event.fault.notification, 'Unsupported Capability') => (isError(event.fault.notification, 'Unsupported Capability'))",
    "session/guards.ts comesEarly: event.type === 'AdvertiseRoutes' && event.early === true => (event.early === true)",
    "session/guards.ts carriesFilter: event.type === 'RouteRefreshMsg' && event.orf !== undefined => (event.orf !== undefined)",
    "session/guards.ts carriesDeferredFilter: 'orf' in event && event.orf?.[0] === DEFER => (event.orf?.[0] === DEFER)",
    "session/guards.ts mayCeaseWithoutOpen: event.type === 'ManualStop' && event.restart => (event.restart)",
    "session/guards.ts retentionBegins: event.type === 'RestartStatusChanged' && isUrgent(event.restart) => (isUrgent(event.restart))",
    "session/guards.ts diallingResumes: args.event.type === 'Reconfigured' && !args.event.options.passive => (!args.event.options.passive)",
    "session/guards.ts mayRetryWithoutCapabilities: event.type === 'NotifMsg' && isError(event.notification, 'Unsupported Optional Parameter') => (isError(event.notification, 'Unsupported Optional Parameter'))",
    "session/guards.ts otherIsInOpenConfirm: event.type === 'Tcp_CR_Acked' && event.other?.state === 'OpenConfirm' => (event.other?.state === 'OpenConfirm')",
    "session/guards.ts lateHalfOfSimultaneousOpen: event.type === 'TcpConnectionConfirmed' && context.initiator === 'local' => (context.initiator === 'local')",
    "session/guards.ts restartingAndPeerRetains: event.type === 'ManualStop' && event.restart === true => (event.restart === true)",
    "session/guards.ts peerAnswersRefresh: routeRefresh && 'family' in event => (routeRefresh)",
    "session/guards.ts isEndOfRib: event.type === 'UpdateMsg' && event.endOfRib !== undefined => (event.endOfRib !== undefined)",
  ],
  'The fallback only satisfies the types: the value is always there': [
    'receiving-speaker/setup.ts restartTime: negotiated => true',
    'receiving-speaker/setup.ts restartTime: 0 => 1',
    'receiving-speaker/setup.ts longLivedStaleTime: negotiated => true',
    'receiving-speaker/setup.ts longLivedStaleTime: 0 => 1',
    'receiving-speaker/setup.ts configEndsRetention: negotiated && isExpectedAs(next, negotiated.remoteAs) => (isExpectedAs(next, negotiated.remoteAs))',
    'retention.ts restartTimeOf: negotiated.gracefulRestart?.restartTime ?? 0 => (negotiated.gracefulRestart?.restartTime)',
    'retention.ts restartTimeOf: 0 => 1',
    'session/setup.ts negotiate.negotiated: open && negotiate(options, open, withCapabilities) => (negotiate(options, open, withCapabilities))',
    "session/setup.ts withholdNotification.reason: reason.kind === 'notificationSent' => true",
  ],
  'JavaScript gives the same answer without the test': [
    'retention.ts peerRetainsOurRoutes: longLived[family] ?? 0 => (longLived[family])',
    "session/guards.ts mayRetryWithoutCapabilities: typeof options.remoteAs === 'number' && options.remoteAs > 0xffff => (options.remoteAs > 0xffff)",
    "session/guards.ts lateHalfOfSimultaneousOpen: event.type === 'TcpConnectionConfirmed' && co…iator === 'local' && event.age !== undefined => (event.type === 'TcpConnectionConfirmed' && context.initiator === 'local')",
  ],
  'The id only names the machine, for diagrams and the inspector': [
    "receiving-speaker/machine.ts receivingSpeakerMachine: id: 'receivingSpeaker' => nothing",
    "restarting-speaker/machine.ts restartingSpeakerMachine: id: 'restartingSpeaker' => nothing",
    "session/machine.ts sessionMachine: id: 'session' => nothing",
  ],
  "No guard asks for the verdict 'none', so any other word does as well": [
    "session/collision.ts collisionVerdict: 'none' => 'mutant'",
    "session/collision.ts collisionVerdict: 'none' => 'mutant' #2",
    "session/collision.ts collisionVerdict: 'none' => 'mutant' #3",
    "session/collision.ts collisionVerdict: 'none' => 'mutant' #4",
  ],
  'Equal identifiers in one AS are a Bad BGP Identifier, so no collision is ever a tie': [
    'session/collision.ts survivingInitiator: (byIdentifier || options.localAs - remoteAsOf(open)) > 0 => (byIdentifier || options.localAs - remoteAsOf(open)) >= (0)',
  ],
  'RFC 4724 section 5 starts the timer, and taking the new connection stops it in the same step': [
    "session/states/established.ts onSecondConnection: 'startConnectRetryTimer' => nothing",
  ],
  'A ration that is full in a second allows a session as a full one does': [
    'session/ration.ts rationWait.rationFullIn: 0 => 1',
  ],
  'With no deadline left the timer has just expired, so there is none to stop': [
    "receiving-speaker/deadlines.ts staleTimer.timer: 'StaleTimer' => 'mutant' #2",
  ],
  'With a hold time of 0 the timer has never run, so there is none to stop': [
    "session/timers.ts keepaliveTimer: 'KeepaliveTimer' => 'mutant'",
  ],
};
