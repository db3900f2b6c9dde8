// Who gets End-of-RIB between the rounds takes both machines and two peers, which the paths lack.
import { expect, test } from 'vitest';
import { FULL, Harness, RESTART, V4 } from '../speaker/harness.js';

const LATE = { peer: 'late', as: 65009 };
const RESTARTED = { gr: { R: true } };
const END_OF_RIB = `send End-of-RIB ${V4}`;
const sent = (h, connection) => h.handle({ type: 'routes.advertised', connection, family: V4 });
const done = (h) => h.handle({ type: 'selection.done', family: V4 });

function withRestartedPeer() {
  const h = new Harness([FULL, { id: 'late', remoteAs: 65009, ...FULL }], {}, RESTART);
  return { h, connection: h.establish(RESTARTED) };
}

test('a restarted peer gets End-of-RIB once a late peer is done, or each would wait for the other', () => {
  const { h, connection } = withRestartedPeer();
  h.until(60);
  done(h);
  expect(sent(h, connection)).toEqual([]);
  h.endOfRib(h.establish(LATE));
  expect(sent(h, connection)).toEqual([END_OF_RIB]);
});

test('a peer with R that has sent End-of-RIB waits for nothing, so ours waits for the last round', () => {
  const { h, connection } = withRestartedPeer();
  h.endOfRib(connection);
  const late = h.establish({ ...LATE, ...RESTARTED });
  done(h);
  expect([sent(h, connection), sent(h, late)]).toEqual([[], [END_OF_RIB]]);
  h.endOfRib(late);
  done(h);
  expect(sent(h, connection)).toEqual([END_OF_RIB]);
});
