// What a ROUTE-REFRESH means. The session and the advertising machine each act on a part of it.
import { REFRESH_SUBTYPE } from '../src/protocol/messages.js';
import type { SessionEvent } from './session/events.js';

type Refresh = Extract<SessionEvent, { type: 'RouteRefreshMsg' }>;

/** RFC 5291 section 4: When-to-refresh. */
const DEFER = 2;

/** Unless we offered enhanced refresh, the subtype is reserved, and ignored (RFC 2918 section 3). */
export const isRequest = (
  { subtype = REFRESH_SUBTYPE.request }: Refresh,
  offeredEnhancedRefresh: boolean,
): boolean => subtype === REFRESH_SUBTYPE.request || !offeredEnhancedRefresh;

/** RFC 5291 section 6: the peer sends filters, and will ask for the table later. */
export const defersRefresh = ({ orf }: Refresh): boolean => orf?.[0] === DEFER;
