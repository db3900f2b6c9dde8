import { endOfRib } from 'graceful-bgp/wire';
import { expect, onTestFinished, test, vi } from 'vitest';
import { announce, peerAt, prefixes, RawPeer, startHost, until, V4 } from './support.js';

const fail = () => {
  throw new Error('oops');
};
const reject = async () => fail();

test.each(
  ['onEffect', 'onStep', 'onChanges', 'onNotice', 'inspect'].flatMap((name) => [
    [name, 'throws', fail],
    [name, 'rejects', reject],
  ]),
)('%s that %s is reported, and routes still flow', async (name, _, callback) => {
  const { port, rib, errors } = await startHost({}, { [name]: callback });
  await RawPeer.connect(port, '127.0.0.9');
  const peer = await RawPeer.establish(port);
  peer.send(...announce(prefixes(2)));
  await peer.endOfRib();
  await until(() => rib.count('p1', V4) === 2);
  expect(new Set(errors.map(String))).toEqual(new Set([`${name},oops`]));
});

test.each([
  ['throws', fail, 'oops'],
  ['rejects', reject, 'oops'],
  [
    'throws halfway',
    function* () {
      yield* announce(prefixes(1));
      fail();
    },
    'oops',
  ],
  [
    'rejects halfway',
    async function* () {
      yield* announce(prefixes(1));
      fail();
    },
    'oops',
  ],
  ['gives nothing', () => undefined, 'must be a list or a generator of UPDATEs'],
  ['gives what is no UPDATE', () => [null], 'must be an UPDATE'],
  ['gives an End-of-RIB', () => [endOfRib(V4)], 'is an End-of-RIB'],
])(
  'a table that %s ends that session alone, gracefully and with no End-of-RIB',
  async (_, table, message) => {
    const advertise = (feed) => (feed.peer === 'p1' ? table() : []);
    const { port, errors, state } = await startHost(
      { peers: [peerAt(1), peerAt(2)] },
      { advertise },
    );
    await (await RawPeer.establish(port, '127.0.0.2')).endOfRib();
    const peer = await RawPeer.establish(port);
    expect(await peer.notification()).toMatchObject({ code: 6, subcode: 8 });
    expect(peer.routes).not.toContain('EoR');
    expect(errors).toEqual([[expect.any(String), expect.stringContaining(message)]]);
    expect(state('p2')).toBe('Established');
  },
);

test('a select that throws purges no forwarding entry, and is called again', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const select = vi.fn().mockImplementationOnce(fail);
  const { effects, errors } = await startHost(
    { peers: [] },
    { select },
    { restart: { forwardingPreserved: [V4] } },
  );
  const purged = () => effects.some(({ type }) => type === 'forwarding.purgeStale');
  await vi.advanceTimersByTimeAsync(999);
  expect([errors, purged()]).toEqual([[['select', 'oops']], false]);
  await vi.advanceTimersByTimeAsync(1);
  expect(purged()).toBe(true);
});

test.each([
  [undefined, 'onStep'],
  [fail, 'onError'],
])('with no onError that works, failures go to standard error', async (onError, source) => {
  const print = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => print.mockRestore());
  await startHost({}, { onStep: fail, onError });
  expect(print).toHaveBeenCalledWith(`graceful-bgp: ${source} failed:`, new Error('oops'));
});

test('an inspect that calls the host is refused', async () => {
  let running;
  const inspect = () => running?.handle({ type: 'peers.complete' });
  const { host, port, errors } = await startHost({}, { inspect });
  running = host;
  await (await RawPeer.establish(port)).endOfRib();
  expect(errors[0]).toEqual(['inspect', expect.stringContaining('must not call the host')]);
});
