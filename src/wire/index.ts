export {
  type BuildOptions,
  buildUpdates,
  type OutgoingAnnouncement,
  type OutgoingRoutes,
  type RouteChanges,
  type UpdateTarget,
} from './build-updates.js';
export {
  type DecodedMessage,
  type DecodeOptions,
  Decoder,
  decode,
  RemoteProtocolError,
} from './decoder.js';
export { encode } from './encode.js';
export { endOfRib } from './end-of-rib.js';
export {
  type Announcement,
  type AsPath,
  type AsPathSegment,
  LLGR_STALE,
  NO_LLGR,
  type PathAttributes,
  type RawAttribute,
  type Routes,
} from './routes.js';
export type { Update, UpdateError } from './update.js';
