import { REFRESH_SUBTYPE } from '../../src/protocol/messages.js';
import { isError } from '../../src/protocol/notification.js';
import { coversAnyFamily, peerRetainsOurRoutes } from '../retention.js';
import { defersRefresh, isRequest } from '../route-refresh.js';
import { collisionVerdict } from './collision.js';
import { isUrgent, negotiatedOf, offeredEnhancedRefresh, type SessionContext } from './context.js';
import type { SessionEvent } from './events.js';
import { rationWait } from './ration.js';
import { isHardStop } from './stops.js';

type Guard = (args: { context: SessionContext; event: SessionEvent }) => boolean;

const mayDial: Guard = ({ context: { options, history } }) =>
  !options.passive && !history.diallingSuspended;

const rationSpent: Guard = ({ context }) => rationWait(context) > 0;

/** In Active: no connection is up with its OPEN delayed. */
const onlyListening: Guard = ({ context }) => context.initiator === null;

const waitsForCollision: Guard = ({ context }) => context.openWaitsFor === 'collision';
const waitsForRateLimit: Guard = ({ context }) => context.openWaitsFor === 'rateLimit';
const holdsOpen: Guard = ({ context }) => context.heldOpen !== null;

const verdictIs =
  (verdict: ReturnType<typeof collisionVerdict>): Guard =>
  ({ context, event }) =>
    'open' in event && collisionVerdict(context, event.open, event.other) === verdict;

const enhancedRefresh: Guard = ({ context }) => negotiatedOf(context).enhancedRouteRefresh === true;

const subtypeIs =
  (subtype: number): Guard =>
  ({ event }) =>
    event.type === 'RouteRefreshMsg' && event.subtype === subtype;

const gracefulRestartReceived: Guard = ({ context }) =>
  coversAnyFamily(context.options, negotiatedOf(context));

/** The long-lived period lasts for days, so the end of the peer's is not kept. */
const eitherSideMayHoldRoutes = ({ options, restart }: SessionContext): boolean =>
  isUrgent(restart) ||
  restart.staleRoutes !== 'none' ||
  ((restart.wasEstablished || restart.forwardingPreserved.length > 0) &&
    options.gracefulRestart.mode !== 'off' &&
    Object.values(options.gracefulRestart.longLived).some(Boolean));

/** A daemon that is still loading its config can lack our families, and must not lose its routes. */
const lacksRequiredCapability: Guard = ({ context, event }) => {
  if (!('fault' in event && isError(event.fault.notification, 'Unsupported Capability'))) {
    return false;
  }
  if (!eitherSideMayHoldRoutes(context)) return true;
  const [missing] = event.fault.notification.data;
  return context.options.requiredCapabilities.some(
    (required) => (typeof required === 'number' ? required : required.code) === missing,
  );
};

const familyNegotiated: Guard = ({ context, event }) =>
  'family' in event && negotiatedOf(context).families.includes(event.family);

const carriesFilter: Guard = (args) =>
  'orf' in args.event && args.event.orf !== undefined && familyNegotiated(args);

const both =
  (first: Guard, second: Guard): Guard =>
  (args) =>
    first(args) && second(args);

const guard = (check: Guard): Guard => check;

export const guards = {
  // The optional session attributes of RFC 4271 section 8.1.1
  mayDial,
  passiveTcpEstablishment: guard(({ context }) => context.options.passive),
  automaticStartForbidden: guard(({ context }) => !context.options.allowAutomaticStart),
  automaticStopForbidden: guard(({ context }) => !context.options.allowAutomaticStop),
  delayOpen: guard(({ context }) => context.options.delayOpen),
  delayOpenTimerRunning: guard(({ context }) => context.delayOpenTimerRunning),
  sendNotificationWithoutOpen: guard(({ context }) => context.options.sendNotificationWithoutOpen),
  mayCeaseWithoutOpen: guard(
    ({ context, event }) =>
      context.delayOpenTimerRunning &&
      context.options.sendNotificationWithoutOpen &&
      !(event.type === 'ManualStop' && event.restart),
  ),

  // Coming back after a failure
  eitherSideMayRetain: guard(({ context }) => isUrgent(context.restart)),
  retentionBegins: guard(
    ({ context, event }) =>
      event.type === 'RestartStatusChanged' &&
      isUrgent(event.restart) &&
      !isUrgent(context.restart),
  ),
  rationSpent,
  waitsForRateLimit,
  waitsForRateLimitWithOpen: both(waitsForRateLimit, holdsOpen),
  mayDialAndHasNoConnection: both(mayDial, onlyListening),
  mayDialButRationSpent: both(mayDial, rationSpent),
  holdsLongLivedRoutes: guard(({ context }) => context.restart.staleRoutes === 'longLived'),
  idleHoldTimeIsZero: guard(({ context }) => context.options.idleHoldTime === 0),
  idleHoldTimerStopped: guard(({ context }) => !context.idleHoldTimerRunning),
  endedByCollision: guard(
    ({ context: { reason } }) =>
      'notification' in reason && isError(reason.notification, 'Connection Collision Resolution'),
  ),
  diallingSuspended: both(
    onlyListening,
    ({ context: { options, history } }) => history.diallingSuspended && !options.passive,
  ),
  diallingResumes: both(
    onlyListening,
    (args) => args.event.type === 'Reconfigured' && !args.event.options.passive && !mayDial(args),
  ),

  // Capabilities: RFC 5492 section 3
  lacksRequiredCapability,
  lacksRequiredCapabilityAndMayNotify: both(
    lacksRequiredCapability,
    ({ context }) => context.options.sendNotificationWithoutOpen,
  ),
  mayRetryWithoutCapabilities: guard(
    ({ context: { options, withCapabilities }, event }) =>
      event.type === 'NotifMsg' &&
      isError(event.notification, 'Unsupported Optional Parameter') &&
      withCapabilities &&
      options.capabilityFallback &&
      // Never where the session needs a capability.
      options.requiredCapabilities.length === 0 &&
      !options.requireRole &&
      options.localAs <= 0xffff &&
      !(typeof options.remoteAs === 'number' && options.remoteAs > 0xffff) &&
      options.families.includes('ipv4-unicast'),
  ),

  // Collisions: RFC 4271 section 6.8
  losesCollision: verdictIs('lose'),
  winsCollision: verdictIs('win'),
  replacesEstablished: verdictIs('replace'),
  otherIsInOpenConfirm: guard(
    ({ event }) => event.type === 'Tcp_CR_Acked' && event.other?.state === 'OpenConfirm',
  ),
  isSecondConnection: guard(({ event }) => 'second' in event && event.second === true),
  waitsForCollision,
  waitsForCollisionWithOpen: both(waitsForCollision, holdsOpen),
  lateHalfOfSimultaneousOpen: guard(
    ({ context, event }) =>
      event.type === 'TcpConnectionConfirmed' &&
      context.initiator === 'local' &&
      event.age !== undefined &&
      event.age < context.options.collisionTime,
  ),

  // Graceful Restart: RFC 4724 section 5 and RFC 8538 section 4
  gracefulRestartReceived,
  isEndOfRib: guard(({ event }) => event.type === 'UpdateMsg' && event.endOfRib !== undefined),
  newConnectionMeansRestart: both(
    gracefulRestartReceived,
    (args) => args.context.options.gracefulRestart.replaceOn === 'connect' && !rationSpent(args),
  ),
  gracefulNotification: guard(({ context, event }) => {
    if (!negotiatedOf(context).notification) return false;
    if (event.type === 'ManualStop' || event.type === 'AutomaticStop') return !isHardStop(event);
    return !('notification' in event && isError(event.notification, 'Hard Reset'));
  }),
  restartingAndPeerRetains: guard(
    ({ context, event }) =>
      event.type === 'ManualStop' &&
      event.restart === true &&
      peerRetainsOurRoutes(context.options, context.negotiated),
  ),

  // Route refresh: RFC 2918 section 4 and RFC 5291 section 6
  carriesFilter,
  carriesDeferredFilter: both(
    carriesFilter,
    ({ event }) => event.type === 'RouteRefreshMsg' && defersRefresh(event),
  ),
  peerAnswersRefresh: both(familyNegotiated, ({ context }) => negotiatedOf(context).routeRefresh),

  // Enhanced route refresh: RFC 7313 sections 4 and 5
  isBoRR: both(enhancedRefresh, subtypeIs(REFRESH_SUBTYPE.BoRR)),
  isEoRR: both(enhancedRefresh, subtypeIs(REFRESH_SUBTYPE.EoRR)),
  isNoRequest: guard(
    ({ context, event }) =>
      event.type === 'RouteRefreshMsg' && !isRequest(event, offeredEnhancedRefresh(context)),
  ),

  // Whether the event concerns an `advertisingMachine` that this machine carries
  familyNegotiated,
  advertisingBegun: guard(
    ({ context, event }) => 'family' in event && event.family in context.advertising,
  ),

  // RFC 9687
  writesStalled: guard(({ context }) => context.writesStalled),
};
