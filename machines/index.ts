export type { Fault } from '../src/protocol/notification.js';
export type { SessionInput, SessionOptions } from '../src/protocol/options.js';
export { receivingSpeakerMachine } from './receiving-speaker/machine.js';
export type {
  ReceivingSpeakerContext,
  ReceivingSpeakerEffect,
  ReceivingSpeakerEvent,
  ReceivingSpeakerInput,
} from './receiving-speaker/types.js';
export { restartingSpeakerMachine } from './restarting-speaker/machine.js';
export type {
  AboutPeer,
  RestartingSpeakerContext,
  RestartingSpeakerEffect,
  RestartingSpeakerEvent,
  RestartingSpeakerInput,
} from './restarting-speaker/types.js';
export type { OtherConnection } from './session/collision.js';
export type { PeerHistory, RestartStatus, SessionContext } from './session/context.js';
export type { SessionEffect } from './session/effects.js';
export type { SessionEvent, StopRequest } from './session/events.js';
export { sessionMachine } from './session/machine.js';
export type { TimerEffect } from './timers.js';
