// An advertising machine with a host that sends each table, and what holds between them.
import assert from 'node:assert/strict';
import { advertisingMachine } from '../../machines/advertising/machine.js';
import { recordBranches } from './branches.js';
import { explore } from './explore.js';
import { negotiated, V4 } from './peer.js';
import { Run } from './run.js';
import { TABLE_EVENTS } from './session.js';

export const ADVERTISING_MODELS = { 'route refresh': false, 'enhanced route refresh': true };

const wordFor = ({ type, message }) =>
  ({ 'routes.advertise': 'table', 'endOfRib.send': 'End-of-RIB' })[type] ??
  ['request', 'BoRR', 'EoRR'][message.subtype];

function after(before, name, words, enhanced) {
  let { sending, endOfRib, open } = before;
  if (name === 'done') sending = false;
  for (const word of words) {
    assert(!sending, `${word} comes while a table is going out`);
    if (word === 'End-of-RIB') assert(!endOfRib && before.final, 'End-of-RIB comes out of turn');
    if (word === 'BoRR') assert(enhanced && endOfRib && !open, 'a BoRR comes out of turn');
    if (word === 'EoRR') assert(open, 'an EoRR has no BoRR');
    sending ||= word === 'table';
    endOfRib ||= word === 'End-of-RIB';
    open = word === 'BoRR' || (open && word !== 'EoRR');
  }
  assert(!open || sending, 'a BoRR has no EoRR');
  const final = before.final || name === 'final';
  assert(!final || sending || endOfRib, 'the last table has no End-of-RIB');
  return { sending, endOfRib, open, final };
}

export function exploreAdvertising(name) {
  const enhanced = ADVERTISING_MODELS[name];
  const input = {
    family: V4,
    negotiated: negotiated({ codes: [70] }, { enhancedRouteRefresh: enhanced }),
    offeredRefresh: true,
    offeredEnhancedRefresh: enhanced,
  };
  const taken = new Set();
  const inspect = recordBranches(taken);
  const host = { sending: false, endOfRib: false, open: false, final: false };
  const size = explore({
    start: { run: new Run(advertisingMachine, { input }), host },
    events: () => Object.keys(TABLE_EVENTS),
    step(before, key) {
      const run = before.run.fork(inspect);
      const words = run.send({ ...TABLE_EVENTS[key], peerMayDefer: false }).map(wordFor);
      const next = after(before.host, key, words, enhanced);
      assert.equal(run.snapshot.hasTag('endOfRibSent'), next.endOfRib, 'the tag tells End-of-RIB');
      return { run, host: next };
    },
    key: (state) => [state.run.state, state.host],
  });
  return { taken, ...size };
}
