// Scripted captures, for what neither the simulator nor a sound daemon does.
import { gunzipSync } from 'node:zlib';
import { explainCapture } from 'graceful-bgp/inspect';
import { encode, NO_LLGR } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { capturePage } from '../../../src/inspect/capture/page.js';
import { announce, bytesOf, END_OF_RIB, KEEPALIVE, session, V4, WITHDRAW } from './script.js';
import { ACK, Connection, FIN, SYN, write } from './write.js';

/** Router 1 is killed at 10 s. Its helper, 2, passes its routes on to 3. */
async function verdicts(script, options = {}) {
  const packets = [];
  const [up, down] = [session(packets, 0, [1, 2]), session(packets, 0, [2, 3])];
  up.write(1, 0, announce(1))
    .write(1, 0, END_OF_RIB)
    .send(10, 0, FIN | ACK);
  down.write(1, 0, announce(2, 1)).write(1, 0, END_OF_RIB);
  script(down, packets);
  down.write(100, 0, KEEPALIVE);
  const { findings } = await explainCapture(
    write(packets.sort((a, b) => a.time - b.time)),
    options,
  );
  return findings
    .filter(({ type }) => /departure|passedOn/.test(type))
    .map(({ type, basis }) => `${type} ${basis}`);
}

test.for([
  [10.1, ['departure seen']],
  [20, ['passedOn unknown']],
  [29.1, []],
  [31, ['passedOn seen']],
  [55, ['passedOn unknown']],
  [90, ['departure seen']],
])('routes that must go at 30 s are withdrawn at %d s', async ([time, expected]) => {
  expect(await verdicts((down) => down.write(time, 0, WITHDRAW))).toEqual(expected);
});

test('a delay that the user names, or another source, is no departure', async () => {
  expect(await verdicts((down) => down.write(90, 0, WITHDRAW), { advertisementDelay: 60 })).toEqual(
    ['passedOn seen'],
  );
  expect(
    await verdicts((_, packets) => session(packets, 2, [4, 2]).write(3, 0, announce(4, 1))),
  ).toEqual([]);
  expect(await verdicts((down) => down.write(30, 0, announce(2, 4, 1)))).toEqual([]);
});

test('a stale timer expires only if it is named, and another port is found', async () => {
  const packets = [];
  session(packets, 0, [1, 2], { port: 1179 })
    .write(1, 0, announce(1))
    .write(1, 0, END_OF_RIB)
    .send(2, 0, FIN | ACK);
  session(packets, 5, [1, 2], { port: 1179 }).write(5000, 0, KEEPALIVE);
  const file = write(packets);
  await expect(explainCapture(file)).rejects.toThrow('BGP on port 1179');
  expect((await explainCapture(file, { ports: [1179] })).findings.at(-1)).toMatchObject({
    type: 'pending',
    count: 2,
  });
  const { findings } = await explainCapture(file, { ports: [1179], staleTime: 60 });
  expect(findings.at(-1)).toMatchObject({
    time: 65,
    what: 'deleted',
    count: 2,
    reason: 'staleTimerExpired',
  });
});

test('a return with F=0 is told, even if the capture began in mid-session', async () => {
  const packets = [];
  new Connection(packets, [1, 2]).send(0, 0, FIN | ACK);
  session(packets, 5, [1, 2], { forwardingState: false });
  const { findings } = await explainCapture(write(packets));
  expect(findings.findLast(({ type }) => type === 'routes')).toMatchObject({
    what: 'deleted',
    count: null,
    reason: 'forwardingNotPreserved',
  });
});

test('a helper that closes the old connection when its peer dials again has not died', async () => {
  const packets = [];
  const old = session(packets, 0, [1, 2]).write(1, 0, announce(1)).write(1, 1, announce(2));
  old.send(9.001, 1, FIN | ACK, undefined, false);
  session(packets, 9.002, [1, 2]).write(10, 0, END_OF_RIB);
  packets.findLast(({ flags }) => flags === SYN).time = 9;
  const { findings } = await explainCapture(write(packets.sort((a, b) => a.time - b.time)));
  expect(findings.filter(({ type }) => type === 'routes')).toMatchObject([
    { receiver: '192.0.2.2', what: 'stale', count: 2, reason: 'connectionReplaced' },
    { receiver: '192.0.2.2', what: 'deleted', count: 2, reason: 'endOfRib' },
  ]);
});

test("a peer's text stays text, in the findings and in the page", async () => {
  const text = Buffer.from('\x1b[2J\n</script><b>');
  const packets = [];
  const cease = encode({ type: 'NOTIFICATION', code: 6, subcode: 2, data: [text.length, ...text] });
  session(packets, 0, [1, 2]).write(1, 0, announce(1)).write(2, 0, cease);
  const { summary, findings } = await explainCapture(write(packets));
  const all = [...summary, ...findings.map(({ text }) => text)].join('');
  expect(all).toContain('</script><b>');
  expect(['\x1b', '\n'].filter((control) => all.includes(control))).toEqual([]);
  const { page } = await capturePage(write(packets), {});
  expect(page).not.toContain('</script><b>');
  const { frames } = JSON.parse(
    gunzipSync(Buffer.from(/"journal":"(.*?)"/.exec(page)[1], 'base64')).toString(),
  );
  expect(frames.flatMap(({ changes = [] }) => changes)).toMatchObject([
    { kind: 'deleted', count: 2 },
  ]);
});

test('a thousand peers that restart have a summary of a few lines', async () => {
  const packets = [];
  for (let host = 3; host < 1003; host++) {
    session(packets, host, [host, 2])
      .write(host, 0, announce(host))
      .send(host + 0.5, 0, FIN | ACK);
  }
  const { summary, findings } = await explainCapture(write(packets, { ipv6: true }));
  expect(findings.filter(({ what, count }) => what === 'stale' && count === 2)).toHaveLength(1000);
  expect(summary.length).toBeLessThan(15);
});

test('a large table is counted whole, with a NO_LLGR route at its end', async () => {
  const packets = [];
  const longLived = [{ family: V4, forwardingState: true, staleTime: 50 }];
  const route = (communities) =>
    bytesOf({
      announced: [
        {
          family: V4,
          prefixes: ['10.255.0.0/24'],
          attributes: { origin: 'igp', asPath: [1], nextHop: '192.0.2.9', communities },
        },
      ],
    });
  const plain = route(['1:1']);
  const table = Array.from({ length: 7000 }, (_, n) =>
    Buffer.concat([plain.subarray(0, -2), Uint8Array.of(n >> 8, n)]),
  );
  session(packets, 0, [1, 2], { longLived })
    .write(1, 0, Buffer.concat([...table, route([NO_LLGR])]))
    .send(2, 0, FIN | ACK)
    .send(30, 1, FIN | ACK);
  const { findings } = await explainCapture(write(packets));
  expect(findings.filter(({ type }) => type === 'routes')).toMatchObject([
    { what: 'stale', count: 7001 },
    { what: 'longLived', count: 7000 },
    { what: 'deleted', count: 1, reason: 'noLlgr' },
  ]);
});

test.for([
  [V4, (n) => `10.${n >> 8}.${n & 255}.0/24`, '192.0.2.9'],
  ['ipv6-unicast', (n) => `2001:db8:${(n + 1).toString(16)}::/48`, '2001:db8::9'],
])('a departure is found in a large %s table', async ([family, prefixOf, nextHop]) => {
  const prefixes = Array.from({ length: 6500 }, (_, n) => prefixOf(n));
  const table = (asPath) =>
    prefixes.map((prefix) =>
      bytesOf({
        announced: [{ family, prefixes: [prefix], attributes: { origin: 'igp', asPath, nextHop } }],
      }),
    );
  const packets = [];
  const [up, down] = [
    session(packets, 0, [1, 2], { family }),
    session(packets, 0, [2, 3], { family }),
  ];
  up.write(1, 0, Buffer.concat(table([1])));
  down.write(
    1,
    0,
    Buffer.concat(
      table([2, 1])
        .toSpliced(0, 50)
        .concat(table([2, 1]).slice(0, 50)),
    ),
  );
  up.send(10, 0, FIN | ACK);
  down.write(10.1, 0, bytesOf({ withdrawn: [{ family, prefixes }] }));
  const { summary } = await explainCapture(write(packets));
  expect(summary.join('\n')).toMatch(
    /6,500 kept as stale[\s\S]*6,500 withdrawn[\s\S]*departs .* Only some/,
  );
});
