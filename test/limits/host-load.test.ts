import { describe } from 'vitest';
import { testIdlePeer } from '../host/busy-clients.js';

describe('while 1,000 clients send their tables', () => {
  testIdlePeer({ clients: 1000, sharedRoutes: 1000, ownRoutes: 5000 });
});
