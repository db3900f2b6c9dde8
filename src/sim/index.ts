export type { RouterDrillConfig, RouterDrillOptions, RouterDrillResult } from '../drill/api.js';
export { drillRouter } from '../drill/drill-router.js';
export type {
  Application,
  ForwardingEntry,
  Link,
  RawPeer,
  Router,
  RouterEvent,
  Simulator,
} from './api.js';
export type { DrillFinding, DrillOptions, DrillReport } from './drill/api.js';
export { drill } from './drill/drill.js';
export { SimulationError } from './failure.js';
export type {
  CrashOptions,
  Life,
  LinkOptions,
  LinkPeerConfig,
  RawConnection,
  RawPeerOptions,
  RestartOptions,
  RouterOptions,
  RouterStep,
  SimulatorOptions,
  StartApplication,
} from './options.js';
export { createSimulator, simulate } from './simulator.js';
