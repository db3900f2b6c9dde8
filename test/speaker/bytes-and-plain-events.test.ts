// The same random runs go to one speaker as bytes, and to another as plain events.
import assert from 'node:assert/strict';
import { buildOpen, createSpeaker, readOpen } from 'graceful-bgp';
import { Decoder, RemoteProtocolError } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { incomingEncoding } from '../../src/protocol/negotiation.js';
import { chaosPlans, gracefulPlans } from '../sim/random/plans.js';
import { playMany } from '../sim/random/play.js';
import { frame } from './harness.js';

const throughJson = (value) => JSON.parse(JSON.stringify(value));

function plainMessage(message) {
  if (message.type === 'OPEN') return buildOpen(readOpen(message));
  if (message.type !== 'UPDATE') return message;
  const { type, endOfRib, bytes } = message;
  return endOfRib ? { type, endOfRib } : { type, routes: bytes.length };
}

/** A host with a parser of its own. */
class PlainHost {
  #decoders = new Map();
  #encodings = new Map();

  constructor(config, seen, snapshot = undefined) {
    this.speaker = createSpeaker(config, { snapshot });
    this.seen = seen;
  }

  take(event, now) {
    const { type, connection } = event;
    if (type === 'routes.send') {
      return this.#handle({ type: 'routes.sent', connection, count: event.updates.length }, now);
    }
    if (type !== 'tcp.data') return this.#handle(event, now);
    if (!this.#decoders.has(connection)) this.#decoders.set(connection, new Decoder());
    const decoder = this.#decoders.get(connection);
    const effects = [];
    decoder.push(event.bytes);
    try {
      for (;;) {
        const message = decoder.next({ encoding: this.#encodings.get(connection) });
        if (!message) return effects;
        const plain = { type: 'message', connection, message: plainMessage(message) };
        effects.push(...this.#handle(plain, now));
      }
    } catch (error) {
      if (!(error instanceof RemoteProtocolError)) throw error;
      const invalid = { type: 'message.invalid', connection, ...error.notification };
      return [...effects, ...this.#handle(invalid, now)];
    }
  }

  #handle(event, now) {
    this.seen.add(event.message?.endOfRib ? 'End-of-RIB' : (event.message?.type ?? event.type));
    const effects = this.speaker.handle(throughJson(event), now);
    assert.deepStrictEqual(throughJson(effects), effects);
    for (const { type, connection, negotiated } of effects) {
      if (type === 'session.established')
        this.#encodings.set(connection, incomingEncoding(negotiated));
    }
    return effects;
  }
}

/** Without what only bytes can say: the words for a fault, and the order of capabilities. */
const comparable = (value) =>
  JSON.parse(JSON.stringify(value), (key, item) => {
    if (key === 'detail' || key === 'text') return undefined;
    return key === 'capabilities' ? item.map((each) => JSON.stringify(each)).sort() : item;
  });

/** The host's own UPDATEs are no decision, and the timer may be set once or once for each message. */
const decisions = (effects) =>
  effects.flatMap(({ updates, parsed, ...effect }) => {
    if (effect.type === 'timer.set') return [];
    if (updates) {
      const lengths = parsed ? [parsed.routes] : updates.map(({ bytes }) => bytes.length);
      return lengths.map((length) => ({ ...effect, length }));
    }
    if (effect.message?.type !== 'UPDATE') return effect;
    return effect.message.endOfRib ? { ...effect, message: effect.message.endOfRib } : [];
  });

/** A bad header, OPEN and UPDATE. The routers in the runs send none. */
const MALFORMED = [frame(9, []), frame(1, [3, ...Array(9).fill(0)]), frame(2, [0, 9, 0, 0])];

function assertAlike(plain, ofBytes, event, now) {
  assert.deepEqual(
    comparable([decisions(plain.take(event, now)), plain.speaker.status(now)]),
    comparable([decisions(ofBytes.handle(event, now)), ofBytes.status(now)]),
  );
}

test.each([
  ['faults and operations', chaosPlans, 30, ['message.invalid', 'NOTIFICATION', 'ROUTE-REFRESH']],
  ['graceful restarts', gracefulPlans, 10, ['selection.done']],
])('both make the same decisions in random %s', (_, plans, numRuns, wanted) => {
  const [hosts, seen] = [new WeakMap(), new Set()];
  let reads = 0;
  const onStep = ({ config, event, now }) => {
    if (!hosts.has(config)) hosts.set(config, [new PlainHost(config, seen), createSpeaker(config)]);
    const [plain, ofBytes] = hosts.get(config);
    if (event.type === 'tcp.data' && ++reads % 10 === 0) {
      // Copies of both get a malformed message in its place.
      const snapshot = plain.speaker.snapshot();
      const bad = { ...event, bytes: MALFORMED[reads % MALFORMED.length] };
      assertAlike(
        new PlainHost(config, seen, snapshot),
        createSpeaker(config, { snapshot }),
        bad,
        now,
      );
    }
    assertAlike(plain, ofBytes, event, now);
  };
  playMany(plans, { seed: 4724, numRuns, options: () => ({ onStep }) });
  expect([...seen]).toEqual(
    expect.arrayContaining(['OPEN', 'UPDATE', 'End-of-RIB', 'routes.sent', ...wanted]),
  );
});
