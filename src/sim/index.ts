export type { ForwardingEntry, Link, RawPeer, Router, Simulator } from './api.js';
export { SimulationError } from './failure.js';
export type {
  CrashOptions,
  LinkOptions,
  LinkPeerConfig,
  RawConnection,
  RawPeerOptions,
  RestartOptions,
  RouterOptions,
  SimulatorOptions,
  Step,
} from './options.js';
export { createSimulator, simulate } from './simulator.js';
