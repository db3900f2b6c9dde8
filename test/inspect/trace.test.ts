import { createReadStream, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSpeaker, UsageError } from 'graceful-bgp';
import { recordTo, replay, TraceError } from 'graceful-bgp/inspect';
import { encode } from 'graceful-bgp/wire';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { recordedSpeaker } from '../../examples/record.js';
import { VERSION } from '../../src/inspect/trace/format.js';
import { migrated } from '../../src/inspect/trace/header.js';
import { announce, Harness, KEEPALIVE, open } from '../speaker/harness.js';
import { edited, network, restartTrace, shutdownTrace, UNPRINTABLE } from './story.js';

const CONFIG = { localAs: 65001, routerId: '10.0.0.1', peers: [{ id: 'P', remoteAs: 65002 }] };
const trace = restartTrace();
const lines = trace.split(/(?<=\n)/);
const lineWith = (text) => lines.findIndex((line, index) => index > 0 && line.includes(text)) + 1;
const ofVersion = (version, text = trace) =>
  text.replace(`"version":${VERSION}`, `"version":${version}`);
const failure = (source) =>
  replay(source).then(
    () => expect.unreachable('it replayed'),
    (error) => error,
  );
const withEffects = (edit) => edited(trace, (json) => json.event && edit(json.effects, json));
const each = (type, edit) =>
  withEffects((effects) => effects.filter((effect) => effect.type === type).forEach(edit));

describe('replay', () => {
  test.each([1, 2, 3])('gives every step of a rough run as it was, seed %i', async (seed) => {
    const taken = [];
    const onStep = ({ router, now, event, effects }) =>
      router === 'core' && taken.push([now, event.type, effects]);
    const { sim, core, edge, link, speakers, trace } = network({
      peer: 'édge 路',
      config: { families: ['ipv4-unicast', 'ipv6-unicast'] },
      simulator: { seed, chunks: 'random', onStep },
    });
    core.announce('2001:db8::/32');
    sim.run(5);
    link.cut();
    sim.run(100);
    link.heal();
    sim.run(30);
    core.handle({ type: 'peer.add', config: { id: 'absent', remoteAs: 1, passive: true } });
    edge.handle({ type: 'peer.reset', peer: 'core', message: 'é' });
    sim.run(30);

    const replayed = [];
    const bytes = new TextEncoder().encode(trace());
    const chunks = Array.from({ length: bytes.length / 7 + 1 }, (_, n) =>
      bytes.subarray(7 * n, 7 * n + 7),
    );
    const result = await replay(chunks, {
      onStep: ({ now, event, effects }) => replayed.push([now, event.type, effects]),
    });
    const plain = (steps) => JSON.stringify(steps, (_, it) => (it?.bytes ? [...it.bytes] : it));
    expect(replayed.map(([, type]) => type)).toContain('routes.send');
    expect(plain(replayed)).toBe(plain(taken));
    expect(result.speaker.snapshot()).toEqual(speakers[0].snapshot());
  });

  test('follows a router through its restart, and ends the machines of its first life', async () => {
    const { sim, core, speakers, trace } = network();
    core.crash();
    core.restart();
    sim.run(5);
    const statuses = new Map();
    const inspect = ({ type, actorRef, snapshot }) =>
      type === '@xstate.snapshot' && statuses.set(actorRef, snapshot.status);
    const { speaker, steps } = await replay(trace(), { inspect });
    expect(speaker.snapshot()).toEqual(speakers[1].snapshot());
    expect(steps).toBe(trace().match(/^{"now"/gm).length);
    expect([...statuses.values()].filter((status) => status === 'active')).toHaveLength(4);
  });

  test('opens a stored trace of version 1', async () => {
    const stored = readFileSync(new URL('fixtures/trace-v1.jsonl', import.meta.url));
    const { speaker, cutOff } = await replay(stored);
    expect(JSON.parse(stored.toString().split('\n')[0]).version).toBe(1);
    expect(cutOff).toBe(false);
    expect(speaker.peerStatus('edge')).toMatchObject({
      state: 'Established',
      negotiated: { gracefulRestart: { restartState: true } },
      families: [{ phase: 'synchronized' }],
    });
  });

  test('reads no line ahead of the step that it is at', async () => {
    let read = 0;
    const lead = [];
    async function* source() {
      for (const line of lines) yield ++read && line;
    }
    await replay(source(), { onStep: async () => lead.push(read - lead.length) });
    expect(new Set(lead)).toEqual(new Set([2]));
  });

  test('goes up to the cut, wherever a crash has cut the file', async () => {
    for (let end = lines[0].length; end <= trace.length; end += 97) {
      const kept = trace.slice(0, end);
      const whole = lines.slice(1).filter((line) => kept.includes(line.trimEnd()));
      const cutOff = kept.trimEnd() !== [lines[0], ...whole].join('').trimEnd();
      expect(await replay(kept)).toMatchObject({ steps: whole.length, cutOff });
    }
    // A file system may leave zeros where the last write should be.
    expect(await replay(`${trace}\0\0\0`)).toMatchObject({ steps: lines.length - 1, cutOff: true });
  });

  test('takes a byte-order mark, CRLF and blank lines', async () => {
    const saved = `\ufeff${trace.replaceAll('\n', '\r\n\r\n')}`;
    expect(await replay(saved)).toMatchObject({ steps: lines.length - 1, cutOff: false });
  });
});

describe('versions', () => {
  const deferralOf = async (text) => (await replay(text)).speaker.status().selection[0].timers;

  test.each([
    [{}, 360],
    [{ selectionDeferralTime: 20 }, 20],
  ])('a version 1 config with %j defers selection for %i s', async (given, seconds) => {
    let text = '';
    const speaker = recordTo((line) => {
      text += line;
    })({ ...CONFIG, peers: [{ ...CONFIG.peers[0], gracefulRestart: { mode: 'full' } }], ...given });
    const [header] = ofVersion(1, text).split('\n');
    const event = { type: 'speaker.start', restart: { forwardingPreserved: ['ipv4-unicast'] } };
    speaker.handle(event, 0);
    expect(await deferralOf(`${header}\n${JSON.stringify({ now: 0, event })}\n`)).toMatchObject([
      { name: 'Selection_Deferral_Timer', remaining: seconds },
    ]);
    expect(await deferralOf(text)).toEqual(speaker.status().selection[0].timers);
  });

  test('only version 1 gets its old default', () => {
    const configOf = (version, config) => migrated({ version, config, effects: {} }).config;
    expect(configOf(1, CONFIG)).toEqual({ ...CONFIG, selectionDeferralTime: 360 });
    expect(configOf(2, CONFIG)).toEqual(CONFIG);
    expect(configOf(1, [])).toEqual([]);
  });
});

describe('the first difference', () => {
  test('is named by line, event, time, effect and field', async () => {
    const error = await failure(
      each('routes.purgeStale', ({ reason }) => Object.assign(reason, { kind: 'hardReset' })),
    );
    const line = lineWith('routes.purgeStale');
    expect(error).toBeInstanceOf(TraceError);
    expect(error).toMatchObject({ kind: 'differs', line });
    expect(error.message).toMatch(
      /^line \d+: after "tcp.data" at \d+ ms, in effect \d, routes.purgeStale, reason.kind was "hardReset" and is now "endOfRib"$/,
    );
  });

  test.each([
    [
      'an effect more',
      withEffects((effects, { event }) => event.type === 'tcp.closed' && effects.splice(0)),
      /effect 1 was nothing and is now {"type"/,
    ],
    [
      'an effect less',
      withEffects((effects) => effects.push({ type: 'tcp.close', connection: 'c' })),
      /was {"type":"tcp.close","connection":"c"} and is now nothing/,
    ],
    ['another deadline', each('timer.set', (effect) => effect.at++), /timer.set, at was/],
    [
      'a capability more',
      each('send', ({ message }) => message.capabilities?.pop()),
      /message.capabilities\[\d\] was nothing/,
    ],
    [
      'a known field that was absent',
      each('routes.markStale', (effect) => delete effect.family),
      /family was nothing and is now "ipv4-unicast"/,
    ],
    [
      'other routes',
      edited(trace, ({ event }) => {
        const bytes = Buffer.from(event?.bytes?.base64 ?? '', 'base64');
        const at = bytes.indexOf(Buffer.from([24, 198, 51, 100]));
        if (at >= 0) event.bytes.base64 = bytes.fill(199, at + 1, at + 2).toString('base64');
      }),
      /routes.update, updates\[0\] was "UPDATE /,
    ],
    [
      'an event that is now refused',
      `${trace}{"now":1e6,"event":{"type":"peer.stop","peer":"x"},"effects":[]}\n`,
      /the speaker rejects this line: peer: "x" is not a configured peer/,
    ],
  ])('is found in %s', async (_, changed, message) => {
    expect(await failure(changed)).toMatchObject({
      kind: 'differs',
      message: expect.stringMatching(message),
    });
  });

  test('is not an effect or field that the recording release did not have', async () => {
    const older = edited(trace, (json) => {
      if (json.format) {
        delete json.effects['routes.endOfRib'];
        json.effects['session.changed'] = ['peer', 'from', 'to'];
        return;
      }
      json.effects = json.effects.filter(({ type }) => type !== 'routes.endOfRib');
      for (const effect of json.effects) {
        if (effect.type === 'session.changed') delete effect.reason;
        delete effect.negotiated?.routeRefresh;
      }
    });
    expect(older.length).toBeLessThan(trace.length);
    expect((await replay(older)).steps).toBe(lines.length - 1);
  });

  test('is not an effect or field that only the recording release has', async () => {
    const newer = edited(trace, (json) => {
      json.note = 1;
      if (json.format) return Object.assign(json.effects, { later: [] }).send.push('priority');
      for (const effect of json.effects) effect.priority = 1;
      return json.effects.unshift({ type: 'later' });
    });
    expect((await replay(newer)).steps).toBe(lines.length - 1);
  });

  test('is not the errors of a received UPDATE that the host passed on', async () => {
    let text = '';
    const h = new Harness();
    const connection = h.establish();
    h.speaker = recordTo((line) => {
      text += line;
    })(h.config, { snapshot: h.speaker.snapshot() });
    h.say(connection, ...announce(['10.1.0.0/16'], { localPref: 5 }));
    h.handle({ type: 'routes.send', connection, updates: h.effects('routes.update')[0].updates });
    expect(text).toMatch(/"message":"UPDATE \S+ attribute-discard"/);
    expect((await replay(text)).steps).toBe(2);
  });

  test('is not the wording of a detail', async () => {
    let text = '';
    const speaker = recordTo((line) => {
      text += line;
    })(CONFIG);
    speaker.handle({ type: 'speaker.start' }, 0);
    speaker.handle({ type: 'tcp.connected', connection: 'dial:1' }, 1);
    speaker.handle({ type: 'message', connection: 'dial:1', message: open({ as: 9 }) }, 2);
    expect(text).toContain('"detail":"');
    expect((await replay(text.replaceAll('"detail":"', '"detail":"once '))).steps).toBe(3);
  });
});

test.each([
  ['nothing', '', 1, /is empty/],
  ['another format', '{"localAs":1}\n', 1, /is not the header of a graceful-bgp trace/],
  ['no header', lines.slice(1).join(''), 1, /is not the header/],
  ['a later version', ofVersion(VERSION + 1), 1, `version ${VERSION + 1}, and .*upgrade`],
  ['version 0', ofVersion(0), 1, /the header is damaged/],
  ['a version that is no whole number', ofVersion(0.5), 1, /the header is damaged/],
  ['a bad config', trace.replace('"localAs":64496', '"localAs":0'), 1, /localAs: must be/],
  ['a cut in the middle', lines.with(3, '{"now":\n').join(''), 4, /is damaged/],
  ['a step with no time', lines.with(2, '{"event":{}}\n').join(''), 3, /is damaged/],
  ['bad bytes', trace.replace('"base64":"', '"base64":"!'), lineWith('base64'), /is damaged/],
  [
    'endless nesting',
    `${lines[0]}{"now":0,"event":{"type":"x","a":${'['.repeat(1e5)}${']'.repeat(1e5)}}}\n`,
    2,
    /is damaged/,
  ],
  [
    'endless nesting in an effect',
    `${lines[0]}{"now":0,"event":{"type":"speaker.start"},"effects":[{"type":"send","message":${'['.repeat(1e5)}${']'.repeat(1e5)}}]}\n`,
    2,
    /is damaged/,
  ],
  [
    'a second trace of a later version',
    trace + ofVersion(VERSION + 1),
    lines.length + 1,
    /upgrade/,
  ],
])('a file with %s is refused at its line', async (_, text, line, message) => {
  expect(await failure(text)).toMatchObject({
    kind: 'unreadable',
    line,
    message: expect.stringMatching(message),
  });
});

test('wrong arguments are usage errors', async () => {
  expect(() => recordTo('file.jsonl')).toThrow('write: must be a function');
  await expect(replay(undefined)).rejects.toThrow(UsageError);
  for (const path of ['trace.jsonl', new URL('file:///trace.jsonl')]) {
    await expect(replay(path)).rejects.toThrow(/looks like a path: .*createReadStream/);
  }
  await expect(replay([{}])).rejects.toThrow('trace: must be text or bytes');
  await expect(replay(trace, { onstep() {} })).rejects.toThrow('did you mean onStep?');
});

describe('recording', () => {
  test('may begin at a snapshot, inside a message', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'trace-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const file = join(folder, 'trace.jsonl');
    const h = new Harness();
    const connection = h.establish();
    const bytes = encode(KEEPALIVE);
    h.handle({ type: 'tcp.data', connection, bytes: bytes.subarray(0, 5) });
    h.speaker = recordedSpeaker(h.config, file, h.speaker);
    h.handle({ type: 'tcp.data', connection, bytes: bytes.subarray(5) });
    h.drop(connection);
    h.until(200);
    const { speaker } = await replay(createReadStream(file));
    expect(speaker.peerStatus('P').received.KEEPALIVE).toBe(2);
    expect(speaker.snapshot()).toEqual(h.speaker.snapshot());
  });

  test('leaves out an event that the speaker refuses', () => {
    const write = vi.fn();
    const speaker = recordTo(write)(CONFIG);
    expect(() => speaker.handle({ type: 'peer.stop', peer: 'x' }, 0)).toThrow(UsageError);
    expect(write).toHaveBeenCalledOnce();
  });

  test('keeps an event that makes the speaker fail', async () => {
    let text = '';
    let broken = false;
    const inspect = () => {
      if (broken) throw new Error('broken');
    };
    const speaker = recordTo((line) => {
      text += line;
    })(CONFIG, { inspect });
    broken = true;
    expect(() => speaker.handle({ type: 'speaker.start' }, 5)).toThrow('broken');
    expect(text).toMatch(/\n{"now":5,"event":{"type":"speaker.start"}}\n$/);
    expect((await replay(text)).speaker.status().running).toBe(true);
  });

  test('ends at the first failed write, and the speaker carries on', () => {
    const full = new Error('no space left on device');
    const write = vi.fn().mockImplementationOnce(() => {});
    write.mockImplementationOnce(() => {
      throw full;
    });
    const onError = vi.fn();
    const [recorded, plain] = [recordTo(write, { onError })(CONFIG), createSpeaker(CONFIG)];
    for (const event of [{ type: 'speaker.start' }, { type: 'speaker.stop' }]) {
      expect(recorded.handle(event, 0)).toEqual(plain.handle(event, 0));
    }
    expect(write).toHaveBeenCalledTimes(2);
    expect(onError.mock.calls).toEqual([[full]]);
  });

  test('writes no control character, whoever chose the text', async () => {
    const text = shutdownTrace({ peer: 'a\u009b\u2028\u202eb' });
    expect(text).not.toMatch(UNPRINTABLE);
    expect((await replay(text)).speaker.status().peers[0].id).toBe('a\u009b\u2028\u202eb');
  });
});
