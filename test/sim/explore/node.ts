// One speaker with the smallest host that will do, as a value: a step gives another value.
import { createSpeaker } from 'graceful-bgp';
import { buildUpdates, encode } from 'graceful-bgp/wire';
import { demand, fingerprint } from '../oracle/invariants.js';
import { Oracle } from '../oracle/oracle.js';

const FAMILY = 'ipv4-unicast';

/** Executes one effect on `host`, and returns the events that it gives rise to. */
function execute(effect, host, output, config) {
  const { type, connection } = effect;
  const { routes } = host;
  if (type === 'send') {
    output.push({ type, connection, hex: Buffer.from(encode(effect.message)).toString('hex') });
  }
  if (type === 'tcp.connect' || type === 'tcp.close') output.push({ type, connection });
  if (type === 'selection.start') host.selecting = true;
  if (type === 'routes.update') {
    for (const { prefixes } of effect.updates.flatMap(({ announced }) => announced)) {
      for (const prefix of prefixes)
        routes[prefix] = { prefix, stale: false, leastPreferred: false };
    }
  }
  for (const route of Object.values(routes)) {
    if (type === 'routes.markStale') route.stale = true;
    if (type === 'routes.markLongLived') route.leastPreferred ||= route.stale;
    if (type === 'routes.purge' || (type === 'routes.purgeStale' && route.stale)) {
      delete routes[route.prefix];
      host.routesLost++;
    }
  }
  if (type !== 'routes.advertise') return [];
  const attributes = { origin: 'igp', asPath: [config.localAs], nextHop: config.routerId };
  const announced = [{ family: FAMILY, prefixes: [`${config.routerId}/32`], attributes }];
  return [
    { type: 'routes.send', connection, updates: buildUpdates({ announced }, effect.negotiated) },
    { type: 'routes.advertised', connection, family: FAMILY },
  ];
}

const withBytes = ({ hex, ...event }) =>
  hex ? { ...event, bytes: Uint8Array.from(Buffer.from(hex, 'hex')) } : event;

export class Node {
  #successors = new Map();

  /** `known` holds every node so far by its state, so that equal ones are one object. */
  constructor(known, config, snapshot, oracle, host, history) {
    Object.assign(this, { known, config, snapshot, oracle, host, history, id: known.size });
  }

  static create(known, config) {
    const host = { routes: {}, routesLost: 0, selecting: false };
    return new Node(known, config, undefined, new Oracle(config), host, []).#intern();
  }

  /** `{ node, output }`. Many global states share a speaker's state, so each is worked out once. */
  step(event, now) {
    const key = `${now} ${JSON.stringify(event)}`;
    if (!this.#successors.has(key)) this.#successors.set(key, this.#step(withBytes(event), now));
    return this.#successors.get(key);
  }

  #step(first, now) {
    const { known, config, snapshot } = this;
    const speaker = createSpeaker(config, { snapshot });
    const oracle = Oracle.fromJson(JSON.stringify(this.oracle));
    const host = structuredClone(this.host);
    const routesOf = (_, family) => (family === FAMILY ? Object.values(host.routes) : []);
    const [events, output, history] = [[first], [], [...this.history]];
    if (first.type === 'selection.done') host.selecting = false;
    for (const event of events) {
      const effects = speaker.handle(event, now);
      for (const effect of effects) events.push(...execute(effect, host, output, config));
      oracle.check({ event, now, effects }, routesOf);
      history.push({ event, now, effects });
    }
    const node = new Node(known, config, speaker.snapshot(), oracle, host, history).#intern();
    return { node, output };
  }

  #intern() {
    const key = JSON.stringify([this.snapshot?.state, this.oracle, this.host]);
    if (!this.known.has(key)) this.known.set(key, this);
    return this.known.get(key);
  }

  /** At the end of a path: one unbroken speaker answers as the restored ones did, and stops clean. */
  checkEnd(now) {
    if (this.checked) return;
    this.checked = true;
    const speaker = createSpeaker(this.config);
    for (const step of this.history) {
      const same = fingerprint(speaker.handle(step.event, step.now)) === fingerprint(step.effects);
      demand(same, 'determinism', `${step.event.type} at ${step.now}`);
    }
    this.step({ type: 'speaker.stop' }, now).node.oracle.checkNothingIsLeft();
  }
}
