export * from './portable.js';
export { type Relay, type RelayOptions, startRelay } from './relay/relay.js';
