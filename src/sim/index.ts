export type { ForwardingEntry, Link, RawPeer, Router, RouterEvent, Simulator } from './api.js';
export { SimulationError } from './failure.js';
export type {
  CrashOptions,
  LinkOptions,
  LinkPeerConfig,
  RawConnection,
  RawPeerOptions,
  RestartOptions,
  RouterOptions,
  RouterStep,
  SimulatorOptions,
} from './options.js';
export { createSimulator, simulate } from './simulator.js';
