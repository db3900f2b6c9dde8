import { addPaths } from './add-path.js';
import { announcer } from './announcer.js';
import { dissection } from './dissection.js';
import { documented } from './documented.js';
import { enhancedRefreshes } from './enhanced-refresh.js';
import { families } from './families.js';
import { itRestarts } from './it-restarts.js';
import { longLivedRestarts } from './long-lived.js';
import { nextHops } from './next-hops.js';
import { notifications } from './notifications.js';
import { ownStack } from './own-stack.js';
import { passwords } from './passwords.js';
import { peerKeys } from './peer-keys.js';
import type { Scenario } from './peering.js';
import { refreshes } from './refresh.js';
import { roles } from './roles.js';
import { service } from './service.js';
import { sessions } from './sessions.js';
import { ttlSecurity } from './ttl-security.js';
import { weRestart } from './we-restart.js';

export const SCENARIOS: Scenario[] = [
  ...sessions,
  ...itRestarts,
  ...weRestart,
  ...notifications,
  ...longLivedRestarts,
  ...refreshes,
  ...enhancedRefreshes,
  ...peerKeys,
  ...passwords,
  ...ttlSecurity,
  service,
  announcer,
  ownStack,
  ...nextHops,
  ...roles,
  ...addPaths,
  ...families,
  dissection,
  documented,
];
