import { expect, test } from 'vitest';
import { drillOf, GUIDE, guideWith, ROUTERS } from './routers.js';

test('the drill gives the verdicts of its guide', { timeout: 420_000 }, async () => {
  const drills = await Promise.all(ROUTERS.map(drillOf));
  await expect(guideWith(drills)).toMatchFileSnapshot(`../../../${GUIDE}`);
});
