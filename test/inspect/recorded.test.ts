// What follows a difference, told from the record alone.
import fc from 'fast-check';
import { recordTo, replay, sequenceDiagram } from 'graceful-bgp/inspect';
import { buildUpdates, encode, endOfRib } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { chaosPlans } from '../sim/random/plans.js';
import { play } from '../sim/random/play.js';
import { announce, Harness, notification, open, V4, V6 } from '../speaker/harness.js';
import { differingAt, edited, HOSTILE, restartTrace, UNPRINTABLE } from './story.js';
import { expectSameStory, lastLine, story } from './told.js';

const ofKind = (told, wanted) => told.filter(({ kind }) => kind === wanted);
const lineWith = (trace, text) =>
  trace.split('\n').findIndex((line, index) => index > 0 && line.includes(text)) + 1;

/** From here on, the harness's speaker is recorded. */
function record(h, snapshot = undefined) {
  const lines = [];
  h.speaker = recordTo((line) => lines.push(line))(h.config, { snapshot });
  return () => lines.join('');
}

function recorded(peer, script) {
  const h = new Harness(peer, {}, null);
  const trace = record(h);
  h.handle({ type: 'speaker.start' });
  script(h);
  return trace();
}

const TARGET = {
  encoding: { fourOctetAs: true, multiprotocol: 'rfc4760' },
  maxMessageLength: 4096,
};
const OTC = { code: 35, flags: 0xc0, value: [0, 0, 0, 9] };
const V6_ROUTE = buildUpdates(
  {
    announced: [
      {
        family: V6,
        prefixes: ['2001:db8::/32'],
        attributes: { origin: 'igp', asPath: [65002], nextHop: '2001:db8::1' },
      },
    ],
  },
  TARGET,
);

describe('the record tells what replay tells, but for timers', () => {
  test('in random runs, from their first step and from one further on', async () => {
    const types = new Set();
    for (const plan of fc.sample(chaosPlans, { seed: 1, numRuns: 12, unbiased: true })) {
      const traces = [];
      const createSpeaker = (...given) => {
        const at = traces.push('') - 1;
        return recordTo((line) => {
          traces[at] += line;
        })(...given);
      };
      play(plan, { createSpeaker });
      for (const trace of traces) {
        for (const { type } of await expectSameStory(trace, 2)) types.add(type);
        await expectSameStory(trace, 2 + (Math.abs(plan.seed) % (lastLine(trace) - 1)));
      }
    }
    const routes = ['update', 'sent', 'markStale', 'purgeStale', 'purge', 'endOfRib'];
    const others = ['send', 'receive', 'tcp.close', 'selection.start', 'forwarding.purgeStale'];
    expect([...types]).toEqual(
      expect.arrayContaining([...routes.map((name) => `routes.${name}`), ...others]),
    );
  });

  test('from every step of a restart whose bytes come in pieces', async () => {
    const trace = restartTrace({ simulator: { chunks: 'random' } });
    for (let line = 2; line <= lastLine(trace); line++) await expectSameStory(trace, line);
  });

  test.each([
    ['a wrong first AS', { enforceFirstAs: true }, { as: 9 }, ['treat-as-withdraw']],
    ['a first AS that is not checked', { enforceFirstAs: false }, { as: 9 }, []],
    ['LOCAL_PREF from an external peer', {}, { localPref: 5 }, ['attribute-discard']],
    ['no LOCAL_PREF from an internal peer', { remoteAs: 65001 }, {}, ['treat-as-withdraw']],
    ['two-octet AS numbers', { fourOctetAs: false }, { fourOctetAs: false }, []],
    ['a route leak', { role: 'provider' }, { custom: [OTC] }, ['treat-as-withdraw']],
  ])('for an UPDATE with %s', async (_, peer, content, actions) => {
    const trace = recorded(peer, (h) => {
      const connection = h.establish({ as: peer.remoteAs });
      h.handle({ type: 'message', connection, message: announce(['10.1.0.0/16'], content)[0] });
    });
    const { updates } = (await expectSameStory(trace, 2)).at(-1);
    expect(updates[0].errors.map(({ action }) => action)).toEqual(actions);
  });

  test('for Path Identifiers that only the peer sends', async () => {
    const attributes = { origin: 'igp', asPath: [65002], nextHop: '192.0.2.2' };
    const routes = { family: V4, prefixes: ['10.1.0.0/16'], pathId: 7, attributes };
    const target = { ...TARGET, encoding: { ...TARGET.encoding, addPath: [V4] } };
    const trace = recorded({ addPath: { [V4]: 'receive' } }, (h) => {
      const connection = h.establish({ more: [{ code: 69, value: [0, 1, 1, 3] }] });
      h.say(connection, ...buildUpdates({ announced: [routes] }, target));
    });
    const { updates } = (await expectSameStory(trace, 2)).at(-1);
    expect(updates[0].announced[0].pathId).toBe(7);
  });

  test('for a family that was not negotiated, and a NOTIFICATION behind it', async () => {
    const trace = recorded({}, (h) => h.say(h.establish(), ...V6_ROUTE, notification(6, 2)));
    const told = await expectSameStory(trace, 2);
    const at = told.findIndex(({ type }) => type === 'routes.update');
    expect(told.slice(at, at + 2)).toMatchObject([
      { updates: [{ announced: [], errors: [{ action: 'ignore-family' }] }] },
      { message: { type: 'NOTIFICATION' } },
    ]);
  });

  test('from a snapshot that was taken inside an UPDATE', async () => {
    const h = new Harness({ families: [V4, V6] });
    const connection = h.establish({ families: [V4, V6] });
    const bytes = encode(V6_ROUTE[0]);
    h.handle({ type: 'tcp.data', connection, bytes: bytes.subarray(0, 30) });
    const trace = record(h, h.speaker.snapshot());
    const rest = [...bytes.subarray(30), ...encode({ type: 'ROUTE-REFRESH', family: V4 })];
    h.handle({ type: 'tcp.data', connection, bytes: Uint8Array.from(rest) });
    h.handle({ type: 'routes.advertised', connection, family: V6 });
    const texts = (await expectSameStory(trace(), 2)).map(({ text }) => text).join('\n');
    expect(texts).toContain('UPDATE announces 1 ipv6-unicast (2001:db8::/32)');
    expect(texts).toContain('receives ROUTE-REFRESH');
    expect(texts).toContain('sends End-of-RIB ipv6-unicast');
  });

  test('for two UPDATEs with one checksum', async () => {
    const updates = [166953165, 2855097876].flatMap((med) => announce(['10.1.0.0/16'], { med }));
    const trace = recorded({}, (h) => h.say(h.establish(), ...updates));
    const [first, second] = trace.match(/UPDATE \d+:\w+/g).slice(-2);
    expect(first).toBe(second);
    await expectSameStory(trace, 2);
  });
});

describe('after a difference', () => {
  const trace = restartTrace();
  const differing = differingAt(trace, 2);
  const each = (type, edit) =>
    edited(differing, (json) => {
      if (json.event) json.effects.filter((effect) => effect.type === type).forEach(edit);
    });
  const step = (event, effects = []) => `${JSON.stringify({ now: 9e3, event, effects })}\n`;

  test("the story is the record's, where today's speaker would refuse its events", async () => {
    const connection = 'dial:7';
    const { told, difference, unreadable } = await story(
      trace +
        step({ type: 'peer.start', peer: 'x' }, [{ type: 'tcp.connect', peer: 'x', connection }]) +
        step({ type: 'tcp.connected', connection }) +
        step({ type: 'tcp.closed', connection }, [
          { type: 'routes.markStale', peer: 'x', family: V6 },
        ]),
    );
    expect([difference.message, unreadable]).toEqual([expect.stringMatching(/rejects/), undefined]);
    expect(told.slice(-5).map(({ text }) => text)).toEqual([
      'starts the peer x',
      'connects to x on dial:7',
      'is connected to x on dial:7',
      'loses dial:7 with x',
      'marks the ipv6-unicast routes of x stale',
    ]);
  });

  test('each further speaker is replayed, and may differ again', async () => {
    const file = differingAt(trace, 5) + trace + differingAt(trace, 4) + differingAt(trace, 2);
    const length = lastLine(trace);
    const { told, difference, differences } = await story(file);
    const outline = told.filter(({ type, timer }) => type === 'notice' || timer === 'RestartTimer');
    expect(outline.map(({ kind, line, timer }) => timer ?? `${kind} ${line}`)).toEqual([
      'differs 5',
      `replayResumes ${length + 1}`,
      'RestartTimer',
      `differs ${2 * length + 4}`,
      `replayResumes ${3 * length + 1}`,
      `differs ${3 * length + 2}`,
    ]);
    expect(differences).toBe(3);
    await expect(replay(file)).rejects.toEqual(difference);
  });

  test('replay() reads no further, and shows no further step', async () => {
    let [read, steps] = [0, 0];
    function* source() {
      for (const line of differingAt(trace, 5).split(/(?<=\n)/)) yield ++read && line;
    }
    await expect(replay(source(), { onStep: () => steps++ })).rejects.toMatchObject({
      kind: 'differs',
      line: 5,
    });
    expect([read, steps]).toEqual([5, 3]);
  });

  test('a cut is still a cut', async () => {
    expect(await story(differing.slice(0, -9))).toMatchObject({ cutOff: true, differences: 1 });
  });

  test.each([
    ['whose bytes are not in the trace', () => 'UPDATE 99:1', /99 octets on.*lacks its bytes/],
    [
      'that was treated otherwise than today',
      (digest) => `${digest} treat-as-withdraw`,
      /\[treat-as-withdraw\].*cannot read it as it was read then/,
    ],
  ])('no routes are shown for an UPDATE %s', async (_, change, text) => {
    const { told, lines } = await story(
      each('routes.update', (effect) => {
        effect.updates = effect.updates.map(change);
      }),
    );
    const notice = { peer: 'edge', direction: 'received', text: expect.stringMatching(text) };
    expect(ofKind(told, 'updateNotRead')).toMatchObject([notice, notice]);
    expect(lines.join()).not.toContain('192.0.2.0/24');
  });

  test('only the UPDATEs that the record names are shown, in its order', async () => {
    const prefixes = ['10.1.0.0/16', '10.2.0.0/16', '10.3.0.0/16'];
    const updates = prefixes.flatMap((prefix) => announce([prefix]));
    const whole = recorded({}, (h) => {
      const connection = h.establish();
      h.say(connection, ...updates);
      h.handle({ type: 'routes.send', connection, updates });
    });
    const { told } = await story(
      edited(whole, ({ event, effects }) => {
        if (event?.type === 'routes.send')
          effects.splice(0, 2, { ...effects[0], message: 'UPDATE 40:1' });
        else if (event) effects.find((it) => it.updates)?.updates.splice(0, 2, 'UPDATE 50:1');
      }),
    );
    const last = { updates: [{ announced: [{ prefixes: ['10.3.0.0/16'] }] }] };
    expect(told.slice(-4)).toMatchObject([
      { kind: 'updateNotRead', direction: 'received', length: 50 },
      { type: 'routes.update', ...last },
      { kind: 'updateNotRead', direction: 'sent', length: 40, peer: 'P' },
      { type: 'routes.sent', ...last },
    ]);
  });

  test('an event that this release does not take is named, and its effects are shown', async () => {
    const effects = [
      { type: 'later' },
      { type: 'forwarding.markStale', family: V4, time: 0, peer: 7 },
    ];
    const { told } = await story(trace + step({ type: 'link.down' }, effects));
    expect(told.slice(-2)).toEqual([
      expect.objectContaining({ kind: 'eventNotRead', text: expect.stringMatching(/"link.down"/) }),
      { time: 9, type: 'forwarding.markStale', family: V4, text: expect.any(String) },
    ]);
  });

  test('an event that made the speaker fail is said to have', async () => {
    const { told } = await story(`${differing}{"now":9e3,"event":{"type":"speaker.stop"}}\n`);
    expect(told.slice(-2)).toMatchObject([{ text: 'stops' }, { kind: 'speakerFailed' }]);
  });

  test('a connection that the record never opened belongs to no peer', async () => {
    const file =
      differing +
      step({ type: 'timer.expired' }, [{ type: 'send', connection: 'c', message: open() }]);
    expect((await story(file)).told.at(-1).text).toMatch(/^sends OPEN.* on c to an unknown peer$/);
    expect(await sequenceDiagram(file)).toMatch(/Note over us: 9.0 s: sends OPEN.*\n$/);
  });

  test.each([
    ['session.changed', { to: 'Up' }, '.to: must be one of'],
    ['session.changed', { reason: undefined }, '.reason: is required'],
    ['routes.markStale', { peer: { toString: 1 } }, '.peer: must be a string'],
    [
      'routes.purgeStale',
      { reason: { kind: 'staleTimerExpired' } },
      '.reason.seconds: is required',
    ],
    [
      'routes.purgeStale',
      { reason: { kind: 'sessionEnded', cause: 1 } },
      '.cause: must be an object',
    ],
    ['routes.update', { updates: [] }, '.updates: must list at least one'],
    ['routes.update', { updates: ['UPDATE <b>'] }, '.updates[0]: must be the length and checksum'],
    ['session.established', { negotiated: {} }, '.negotiated.remoteAs: is required'],
    ['send', { message: { type: 'NOTIFICATION' } }, ': message.code: expected an integer'],
  ])('a %s with %j ends the story at its line', async (type, change, cause) => {
    const { unreadable, difference } = await story(each(type, (it) => Object.assign(it, change)));
    expect(difference.line).toBe(2);
    expect(unreadable).toMatchObject({ kind: 'unreadable', line: lineWith(trace, `"${type}"`) });
    expect(unreadable.message).toMatch(/is damaged \(effects\[\d\]/);
    expect(unreadable.message).toContain(cause);
  });

  test.each([
    [{ addPath: {} }, '.negotiated.addPath.receive: is required'],
    [{ role: 'friend' }, '.negotiated.role: must be'],
  ])('a session that negotiated %j ends the story', async (change, cause) => {
    const file = each('session.established', (it) => Object.assign(it.negotiated, change));
    expect((await story(file)).unreadable.message).toContain(cause);
  });

  test.each(['0', '1e999'])('a step at the time %s ends the story', async (now) => {
    const file = `${differing}{"now":${now},"event":{"type":"timer.expired"},"effects":[]}\n`;
    expect((await story(file)).unreadable.message).toMatch(/is damaged \(now: /);
  });

  test('any one wrong value gives a story or a clear error, and text stays text', async () => {
    const lines = differingAt(
      recorded({}, (h) => {
        const connection = h.establish();
        h.say(connection, ...announce(['10.1.0.0/16']), endOfRib(V4));
        h.handle({ type: 'routes.send', connection, updates: announce(['10.2.0.0/16']) });
        h.handle({ type: 'routes.advertised', connection, family: V4 });
        h.handle({ type: 'message', connection, message: notification(6, 2) });
      }),
      2,
    ).split('\n');
    const wrong = [undefined, null, -1, HOSTILE, [], { toString: 0, bytes: 0, encoding: 0 }];
    function* changes(json) {
      yield* wrong;
      if (typeof json !== 'object' || json === null) return;
      // One item of a list of octets or capabilities stands for all.
      const keys = Object.keys(json).slice(
        0,
        Array.isArray(json) && !json[0]?.type ? 1 : undefined,
      );
      for (const key of keys) {
        for (const value of changes(json[key])) {
          yield Array.isArray(json) ? json.with(key, value) : { ...json, [key]: value };
        }
      }
    }
    const ends = { whole: 0, damaged: 0 };
    for (let at = 2; at < lines.length - 1; at++) {
      for (const json of changes(JSON.parse(lines[at]))) {
        const file = lines.with(at, JSON.stringify(json) ?? '').join('\n');
        const { lines: printed, told, unreadable } = await story(file);
        ends[unreadable ? 'damaged' : 'whole']++;
        if (unreadable) expect(unreadable.message).toMatch(`line ${at + 1}: is damaged`);
        expect(`${printed.join('')}${unreadable?.message}`).not.toMatch(UNPRINTABLE);
        const facts = told.filter(({ kind }) => kind !== 'eventNotRead').map(({ text }) => text);
        expect(facts.join('\n')).not.toMatch(/undefined|NaN|\[object/);
        if (!file.includes('onerror')) continue;
        const diagram = (await sequenceDiagram(file)).replace(/^ {2}\S+>>\S+|<br>|#\d+;/gm, '');
        expect(diagram).not.toMatch(/[<>#;%$`{}&]|style/);
      }
    }
    expect(Math.min(ends.whole, ends.damaged)).toBeGreaterThan(200);
  });
});
