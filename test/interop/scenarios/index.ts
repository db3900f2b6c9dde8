import { dissection } from './dissection.js';
import { documented } from './documented.js';
import { itRestarts } from './it-restarts.js';
import { longLivedRestarts } from './long-lived.js';
import { notifications } from './notifications.js';
import type { Scenario } from './peering.js';
import { refreshes } from './refresh.js';
import { sessions } from './sessions.js';
import { weRestart } from './we-restart.js';

export const SCENARIOS: Scenario[] = [
  ...sessions,
  ...itRestarts,
  ...weRestart,
  ...notifications,
  ...longLivedRestarts,
  ...refreshes,
  dissection,
  documented,
];
