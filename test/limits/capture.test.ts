// A capture past each limit of explain is refused, and one that is large shows its progress.
import { explainCapture } from 'graceful-bgp/inspect';
import { encode } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { jsonLines, program } from '../cli/program.js';
import { session, V4 } from '../inspect/capture/script.js';
import { ACK, SYN, write } from '../inspect/capture/write.js';

const cli = program();
const PACKET = { time: 0, from: 1, to: 2, seq: 1, ack: 0, flags: SYN, data: new Uint8Array(0) };

test.for([
  ['20,000 pairs of addresses', 20_001, (n) => ({ from: 3 + n, ports: [1024, 179] })],
  [
    '100,000 connections at once',
    100_001,
    (n) => ({ from: 3 + (n % 2), ports: [1024 + (n >> 1), 179] }),
  ],
])('more than %s', async ([limit, length, each]) => {
  const packets = Array.from({ length }, (_, n) => ({ ...PACKET, ...each(n) }));
  await expect(explainCapture(write(packets, { ipv6: true }))).rejects.toThrow(
    `the limit of ${limit} at frame ${length}: filter it by host first`,
  );
});

test('more than 200,000 lines', async () => {
  const packets = [];
  const refresh = encode({ type: 'ROUTE-REFRESH', family: V4 });
  session(packets, 0, [1, 2]).write(1, 0, Buffer.concat(Array(200_000).fill(refresh)));
  await expect(explainCapture(write(packets))).rejects.toThrow(
    /limit of 200,000 lines at 1 s: .* --json/,
  );
});

test('progress goes to standard error, and leaves the JSON lines alone', async () => {
  const packets = [];
  session(packets, 0, [1, 2]);
  const other = { ...PACKET, flags: ACK, ports: [1024, 80], data: new Uint8Array(2 ** 15) };
  const file = cli.file('large.pcap', write([...packets, ...Array(1280).fill(other)]));
  const { code, stdout, stderr } = await cli.run('explain', '--json', file);
  expect(stderr.match(/read .* MiB/g)).toEqual(['read 32 of 40 MiB']);
  expect(jsonLines(stdout).filter(({ type }) => type === 'established')).toHaveLength(2);
  expect(code).toBe(0);
});
