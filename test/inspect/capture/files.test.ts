// Captures between real daemons. `truth.json` has what the RFCs require in each, which the daemons'
// own tables confirmed except where its story says otherwise.
import { readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { CaptureError, explainCapture } from 'graceful-bgp/inspect';
import { expect, test } from 'vitest';
import { Random } from '../../../src/speaker/time/random.js';
import { Connection, write } from './write.js';

const read = (name) => readFileSync(new URL(`files/${name}`, import.meta.url));
const TRUTH = JSON.parse(read('truth.json').toString());
const WITHOUT_OPENS = ['mid-session.pcap', 'short-snaplen.pcap'];
const DEPARTURES = {
  'helper-ignores-f0.pcap': /^192.0.2.2 departs .* until End-of-RIB/,
  'helper-keeps-after-hold-expiry.pcapng': /^192.0.2.2 departs .* until the Restart Time ran out/,
};

test.for(Object.keys(TRUTH))('%s', async (name) => {
  const { findings } = await explainCapture(read(name));
  const departures = findings.filter(({ type }) => type === 'departure').map(({ text }) => text);
  expect(departures).toEqual(name in DEPARTURES ? [expect.stringMatching(DEPARTURES[name])] : []);
  const routes = findings.filter(({ type }) => type === 'routes');
  if (WITHOUT_OPENS.includes(name)) {
    expect(routes).toMatchObject([
      { receiver: '192.0.2.2', what: 'stale', basis: 'unknown', count: null },
    ]);
    return;
  }
  const words = ({ frame, receiver, what, count, family, sender }) =>
    `#${frame} ${receiver} ${what} ${count} ${family} of ${sender}`;
  const timeOf = new Map(routes.map((finding) => [words(finding), finding.time]));
  const truth = TRUTH[name].routes.map((line) => line.split(/ (?=#)/));
  expect(routes.map(words).sort()).toEqual(truth.map(([, line]) => line).sort());
  for (const [time, line] of truth) expect(Math.abs(timeOf.get(line) - time)).toBeLessThan(0.02);
});

test.for([
  ['collision.pcap', 'collision', 14, /the one that 192.0.2.1 opened is closed/],
  ['wrong-md5.pcap', 'attempt', 19, /TCP-MD5 .* 4 times/],
  ['mid-session.pcap', 'attempt', 15, /refuses .* with RST/],
  ['cease-with-n.pcap', 'attempt', 28, /sends no OPEN/],
])('%s has its %s', async ([name, type, frame, text]) => {
  const { findings } = await explainCapture(read(name));
  expect(findings.filter((finding) => finding.type === type)).toMatchObject([
    { frame, text: expect.stringMatching(text) },
  ]);
});

test('chunks of any size, and a stream, give the same', async () => {
  const file = read('one-route-fewer.pcapng');
  const whole = await explainCapture(file);
  expect(whole.summary[1]).toMatch(/550 kept as stale; 1 deleted at 6.198 s, .* 549 held/);
  expect(await explainCapture(Array.from(file, (octet) => Uint8Array.of(octet)))).toEqual(whole);
  expect(await explainCapture(new Blob([gzipSync(file)]).stream())).toEqual(whole);
});

test('a file that is cut off is read up to there, gzipped too', async () => {
  const file = read('one-route-fewer.pcapng');
  for (const cut of [file.subarray(0, -9), gzipSync(file).subarray(0, -40)]) {
    const { summary } = await explainCapture(cut);
    expect(summary.join('\n')).toMatch(/550 kept as stale[\s\S]*cut off after frame/);
  }
});

test.for([
  ['', 'is empty'],
  ['12:00:00.000000 IP 192.0.2.1.179 > 192.0.2.2', 'is text, not a capture'],
  ['\x28\xb5\x2f\xfd and some more', 'compressed, but not by gzip'],
  ['\x1f\x8b and some more', 'gzip data is damaged'],
  ['\x7fELF\x02\x01\x01\0\0\0\0\0\0', 'is not a capture'],
  [read('collision.pcap').toString('latin1', 0, 24), 'holds no BGP on TCP port 179, in 0 packets'],
])('what cannot be explained is named: %#', async ([content, message]) => {
  await expect(explainCapture(Buffer.from(content, 'latin1'))).rejects.toThrow(message);
});

test('a capture of other traffic holds no BGP', async () => {
  const packets = [];
  new Connection(packets, [1, 2], 80).open(0).write(0, 0, Buffer.from('GET / HTTP/1.1'));
  await expect(explainCapture(write(packets))).rejects.toThrow(
    /no BGP on TCP port 179, in 5 packets$/,
  );
});

test('a mutated file is explained, or refused', { timeout: 120_000 }, async () => {
  const random = new Random(1);
  const below = (limit) => Math.floor(random.between(0, limit));
  const files = Object.keys(TRUTH).map((name) =>
    name.endsWith('.gz') ? gunzipSync(read(name)) : read(name),
  );
  let explained = 0;
  const rounds = Number(process.env.ROUNDS ?? 360);
  for (let round = 0; round < rounds; round++) {
    const file = Buffer.from(files[round % files.length]);
    for (let left = 1 + below(20); left > 0; left--) {
      const at = below(file.length);
      if (below(8) === 0)
        file.set(file.subarray(below(file.length)).subarray(0, Math.min(8, file.length - at)), at);
      else file[at] = [0, 0xff, below(256), file[at] ^ (1 << below(8))][below(4)];
    }
    try {
      await explainCapture(file);
      explained++;
    } catch (error) {
      if (!(error instanceof CaptureError)) throw error;
    }
  }
  expect(explained).toBeGreaterThan(rounds / 2);
});
