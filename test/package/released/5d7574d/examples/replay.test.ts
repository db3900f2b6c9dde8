import { createReadStream } from 'node:fs';
import { replay } from 'graceful-bgp/inspect';
import { test } from 'vitest';

// #region regression
test('the restart goes as it did in production', async () => {
  await replay(createReadStream('test/inspect/fixtures/trace-v1.jsonl'));
});
// #endregion
