export type {
  Capability,
  GracefulRestartCapability,
  GracefulRestartFamily,
  LongLivedFamily,
} from './protocol/capabilities.js';
export { UsageError } from './protocol/errors.js';
export type { Family } from './protocol/family.js';
export type {
  KeepaliveMessage,
  Message,
  NotificationMessage,
  OpenMessage,
  ParsedUpdate,
  RouteRefreshMessage,
  UpdateEncoding,
  UpdateMessage,
} from './protocol/messages.js';
export type { Negotiated } from './protocol/negotiation.js';
export {
  describeNotification,
  type Notification,
  shutdownMessage,
} from './protocol/notification.js';
export type { Octets } from './protocol/octets.js';
export type { GracefulRestartOptions, PeerOptions } from './protocol/options.js';
export {
  describeReason,
  type PurgeReason,
  type Reason,
  type SelectionReason,
  type SessionReason,
} from './protocol/reason.js';
export type { Role } from './protocol/role.js';
export type { SessionState, TimerName } from './protocol/states.js';
export type { PeerConfig, SpeakerConfig } from './speaker/config.js';
export { createSpeaker } from './speaker/create-speaker.js';
export type { Effect } from './speaker/effects.js';
export type { SpeakerEvent } from './speaker/events.js';
export { speakerModel } from './speaker/model/speaker-model.js';
export { buildOpen, type OpenFields, readOpen } from './speaker/open-fields.js';
export type { SpeakerSnapshot } from './speaker/snapshot/snapshot.js';
export type { Speaker, SpeakerOptions, Step } from './speaker/speaker.js';
export { type SpeakerActorEffect, speakerLogic } from './speaker/speaker-logic.js';
export type {
  ConnectionStatus,
  FamilyStatus,
  MessageCounters,
  PeerStatus,
  SelectionStatus,
  SpeakerStatus,
  TimerStatus,
} from './speaker/status.js';
