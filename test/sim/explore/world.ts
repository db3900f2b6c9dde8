// Two speakers and all that is on its way between them. A move gives a new world.
import { Node } from './node.js';

export const NAMES = ['a', 'b'];
const SIDES = [0, 1];
const CLOSE = 'close';

/** How far ahead a timer may be, in milliseconds, to fire before what is on its way. */
export const OVERTAKE_WINDOW = 2000;

export class World {
  now = 0;
  /** Null while the speaker is down. */
  nodes = [null, null];
  silent = [false, false];
  /**
   * `{ dialler, ends }`, with one `{ id, state, inbox }` for each side. An end is `'unaware'`, `'open'`
   * or `'closed'`, or `'forgotten'` after a silent crash.
   */
  connections = [];
  /** How many more times a timer may fire before a delivery that is due. */
  overtakes = 0;
  /** The moves that led here, for a failure's message. */
  path = null;

  constructor(configs, known = new Map()) {
    this.configs = configs;
    this.known = known;
  }

  get key() {
    const { now, nodes, connections, overtakes } = this;
    return JSON.stringify([now, nodes.map((node) => node?.id), connections, overtakes]);
  }

  get story() {
    const moves = [];
    for (let link = this.path; link; link = link.before) moves.unshift(link.move);
    return moves.join('\n');
  }

  /** Records a move that has yet to be made. */
  fork(move) {
    const connections = this.connections.map(({ dialler, ends }) => ({
      dialler,
      ends: ends.map((end) => ({ ...end, inbox: [...end.inbox] })),
    }));
    const path = { move: `${this.now} ms: ${move}`, before: this.path };
    const changes = { nodes: [...this.nodes], silent: [...this.silent], connections, path };
    return Object.assign(new World(this.configs, this.known), this, changes);
  }

  start(side, restart?) {
    this.nodes[side] = Node.create(this.known, this.configs[side]);
    this.silent[side] = false;
    this.#give(side, { type: 'speaker.start', ...(restart && { restart }) });
  }

  crash(side, silent) {
    this.nodes[side] = null;
    this.silent[side] = silent;
    for (const connection of this.connections) {
      if (silent) connection.ends[side].state = 'forgotten';
      else this.#close(connection, side);
    }
  }

  /** Each `[name, make]` that is due now. Only a timer can wait. */
  deliveries() {
    const moves = [];
    for (const side of SIDES) {
      const name = NAMES[side];
      const node = this.nodes[side];
      if (!node) {
        const restart = { forwardingPreserved: ['ipv4-unicast'] };
        moves.push([`${name} restarts`, (world) => world.start(side, restart)]);
      } else if (node.host.selecting) {
        const done = { type: 'selection.done', family: 'ipv4-unicast' };
        moves.push([`${name} has selected`, (world) => world.#give(side, done)]);
      }
      for (const [index, connection] of this.connections.entries()) {
        const [what, make] = this.#nextAt(connection, side) ?? [];
        if (!make) continue;
        const label = `${NAMES[connection.dialler]}'s ${connection.ends[connection.dialler].id}`;
        moves.push([`${name} ${what} ${label}`, (world) => make(world, world.connections[index])]);
      }
    }
    return moves;
  }

  /** The timers that are next. With deliveries due, firing one is an overtake. */
  timers(deliveriesDue) {
    const times = this.nodes.map((node) => node?.oracle.timerAt ?? Number.POSITIVE_INFINITY);
    const at = Math.min(...times);
    const overtakes = deliveriesDue && at > this.now;
    if (overtakes && (this.overtakes === 0 || at > this.now + OVERTAKE_WINDOW)) return [];
    const fire = (side) => (world) => {
      world.overtakes -= Number(overtakes);
      world.now = at;
      world.#give(side, { type: 'timer.expired' });
    };
    return SIDES.filter(
      (side) => this.nodes[side] && times[side] === at && Number.isFinite(at),
    ).map((side) => [`${NAMES[side]}'s timer fires at ${at} ms`, fire(side)]);
  }

  /** Forgets connections that nobody will hear of again. */
  tidy() {
    const isOver = ({ state }) => state === 'closed' || state === 'forgotten';
    this.connections = this.connections.filter(({ ends }) => !ends.every(isOver));
  }

  #nextAt({ dialler, ends }, side) {
    const { id: connection, state, inbox } = ends[side];
    const isUp = (end) => this.nodes[end] !== null;
    if (state === 'forgotten' && inbox.length > 0 && isUp(side)) {
      return ['resets', (world, link) => world.#close(link, side)];
    }
    if (state === 'unaware' && side === dialler) {
      if (inbox[0] === CLOSE && ends[1 - side].id === null) {
        return ['is refused', (world, link) => world.#deliver(link, side)];
      }
      if (!isUp(1 - side)) return undefined;
      return [
        'connects',
        (world, link) => world.#open(link, side, { type: 'tcp.connected', connection }),
      ];
    }
    if (state === 'unaware' && isUp(side)) {
      // A restarted speaker numbers its dials from 1 again.
      const life = this.nodes[dialler]?.history[0].event.restart ? 2 : 1;
      const id = `in:${life}:${ends[dialler].id}`;
      const accepted = { type: 'tcp.accepted', peer: NAMES[dialler], connection: id };
      return ['accepts', (world, link) => world.#open(link, side, accepted)];
    }
    if (state === 'unaware' && !this.silent[side]) {
      return ['refuses', (world, link) => world.#close(link, side)];
    }
    if (state !== 'open' || inbox.length === 0) return undefined;
    const types = ['', 'OPEN', 'UPDATE', 'NOTIFICATION', 'KEEPALIVE'];
    const what = inbox[0] === CLOSE ? 'the close' : types[Number(inbox[0].slice(36, 38))];
    return [`gets ${what} on`, (world, link) => world.#deliver(link, side)];
  }

  #open({ ends }, side, event) {
    Object.assign(ends[side], { id: event.connection, state: 'open' });
    this.#give(side, event);
  }

  #deliver({ ends }, side) {
    const end = ends[side];
    const hex = end.inbox.shift();
    if (hex === CLOSE) Object.assign(end, { state: 'closed', inbox: [] });
    const event = hex === CLOSE ? { type: 'tcp.closed' } : { type: 'tcp.data', hex };
    this.#give(side, { ...event, connection: end.id });
  }

  #close({ ends }, side) {
    Object.assign(ends[side], { state: 'closed', inbox: [] });
    if (ends[1 - side].state !== 'closed') ends[1 - side].inbox.push(CLOSE);
  }

  #give(side, event) {
    const { node, output } = this.nodes[side].step(event, this.now);
    this.nodes[side] = node;
    for (const { type, connection: id, hex } of output) {
      if (type === 'tcp.connect') {
        const end = (at) => ({ id: at === side ? id : null, state: 'unaware', inbox: [] });
        this.connections.push({ dialler: side, ends: SIDES.map(end) });
        continue;
      }
      const link = this.connections.find(
        ({ ends }) => ends[side].id === id && ['open', 'unaware'].includes(ends[side].state),
      );
      if (type === 'tcp.close') this.#close(link, side);
      else if (link.ends[1 - side].state !== 'closed') link.ends[1 - side].inbox.push(hex);
    }
  }
}
