// What `graceful-bgp/inspect` is under the export condition "browser": all but the relay.
export { sequenceDiagram } from './sequence-diagram.js';
export { TraceError } from './trace/error.js';
export type { TraceSource } from './trace/lines.js';
export { type RecordOptions, recordTo } from './trace/record.js';
export { type ReplayOptions, type ReplayResult, replay } from './trace/replay.js';
export type { DiagramOptions } from './view.js';
export { viewerPage } from './viewer/file.js';
