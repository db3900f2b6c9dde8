export type { Fault } from '../src/protocol/notification.js';
export type { SessionInput, SessionOptions } from '../src/protocol/options.js';
export { receivingSpeakerMachine } from './receiving-speaker/machine.js';
export type {
  ReceivingSpeakerEffect,
  ReceivingSpeakerEvent,
  ReceivingSpeakerInput,
} from './receiving-speaker/types.js';
export { restartingSpeakerMachine } from './restarting-speaker/machine.js';
export type {
  RestartingSpeakerEffect,
  RestartingSpeakerEvent,
  RestartingSpeakerInput,
} from './restarting-speaker/types.js';
export type { OtherConnection } from './session/collision.js';
export type { PeerHistory, RestartStatus } from './session/context.js';
export type { SessionEffect } from './session/effects.js';
export type { SessionEvent } from './session/events.js';
export { sessionMachine } from './session/machine.js';
export type { TimerEffect } from './timers.js';
