// Writes the frames of a speaker, and of those that follow it, from their steps and their machines.
import type { Speaker } from '../../../speaker/speaker.js';
import type { Moment } from '../../story/moment.js';
import { OMITTED, type Scene } from '../../story/tell.js';
import { timersOf } from '../../story/timers.js';
import { type Fate, type Frame, isTold, type Move } from '../frame.js';
import { Cast } from './cast.js';
import { Census } from './census.js';
import { withoutQuotedOctets } from './lines.js';
import type { Activity, MachineLog } from './machine-log.js';
import { Subject } from './subject.js';
import { rounded } from './timer-runs.js';

const FROM_SNAPSHOT =
  'The speaker was made from a snapshot. Routes that it learned before then are not counted.';
const PARSED_BY_HOST = 'The host parses UPDATEs itself, so their routes are not counted.';
const PROCESS_ENDED =
  'Our own speaker ended after this step, its last. The next one starts with an empty RIB, and has to learn the routes again.';

export class Journal {
  /** Who the speaker is. Undefined until there is one. */
  speaker: string | undefined;
  /** The time of the last step. */
  until = 0;
  readonly #write: (frame: Frame) => void;
  readonly #cast = new Cast();
  readonly #subjects = new Map<string | null, Subject>();
  /** Those that the step in hand concerns, in the order in which it came to them. */
  readonly #touched = new Set<Subject>();
  /** Those with UPDATEs that no frame has told. */
  readonly #busy = new Set<Subject>();
  /** Peers that the step in hand removed. Dynamic ones come and go without end. */
  readonly #removed: string[] = [];
  readonly #census = new Census();
  #hostParses = false;
  #running: { readonly speaker: Speaker; readonly log: MachineLog; begun: boolean } | undefined;

  constructor(write: (frame: Frame) => void) {
    this.#write = write;
  }

  /** Before the first step of each speaker, whose machines `log` watches. */
  begin(speaker: Speaker, log: MachineLog): void {
    const { routerId, localAs, running, peers } = speaker.status();
    if (!this.#running || !running) this.#census.uncounted.inherit(peers);
    // The host of a speaker that carries on from a snapshot keeps its routes.
    if (this.#running) this.#end('ends after this step, and another speaker follows', running);
    else if (running) this.warn(FROM_SNAPSHOT);
    for (const subject of this.#subjects.values()) subject.connections.reset([]);
    for (const { id, connections } of peers) {
      if (connections.length > 0)
        this.#subject(id).connections.reset(connections.map(({ id }) => id));
      if (this.#census.uncounted.has(id)) this.#subject(id).recount();
    }
    this.speaker = `${routerId}, AS ${localAs}`;
    this.#running = { speaker, log, begun: false };
  }

  step({ seconds, now, replayed, marks, told }: Omit<Scene, 'moments'>): void {
    const at = rounded(seconds);
    this.tick(at);
    this.until = at;
    const activities = this.#running?.log.take() ?? [];
    for (const { kind, text } of marks) {
      if (kind === 'differs') this.#end('is not replayed from here on', true);
      this.warn(kind === 'differs' ? `${withoutQuotedOctets(text)}. ${OMITTED}` : `${text}.`);
    }
    for (const moment of told) this.#hear(moment, at);
    if (replayed) {
      this.#watch(activities);
      this.#readStatus(at, now, activities);
    }
    this.#close(at, activities);
  }

  /** For machines that are seen through `inspect` alone. */
  glimpse(seconds: number, activities: readonly Activity[]): void {
    this.until = rounded(seconds);
    this.#watch(activities);
    for (const { actor, event, moved } of activities) {
      if (event && moved && isTold(actor))
        this.#touch(actor.peer).say({ text: `takes the event ${event.type}` });
    }
    this.#close(this.until, activities);
  }

  /** Writes the UPDATEs that have waited long enough at `at`. */
  tick(at: number): void {
    for (const subject of this.#busy) {
      const { latest = this.until, due } = subject.traffic;
      if (due > at) continue;
      this.#busy.delete(subject);
      this.#write(subject.frame(latest, this.#census));
    }
  }

  warn(warning: string): void {
    this.#write({ at: this.until, peer: null, warning, lines: [{ text: warning }] });
  }

  /** How things stand, for a page that is given no earlier frame. */
  recap(at: number): Frame[] {
    const moves = new Map<string | null, Move[]>();
    for (const [{ peer }, move] of this.#cast.recap())
      moves.set(peer, [...(moves.get(peer) ?? []), move]);
    return [...this.#subjects.values()].flatMap(({ peer, timers }) => {
      const own = moves.get(peer);
      const routes = peer === null ? undefined : this.#census.countsOf(peer);
      const lines = [{ text: 'is in this state where the record begins' }];
      return own || routes?.counts?.length
        ? { at, peer, lines, moves: own, timers: timers.recap(), ...routes }
        : [];
    });
  }

  #subject(peer: string | null): Subject {
    const subject = this.#subjects.get(peer) ?? new Subject(peer);
    this.#subjects.set(peer, subject);
    return subject;
  }

  #touch(peer: string | null): Subject {
    const subject = this.#subject(peer);
    this.#touched.add(subject);
    return subject;
  }

  #hear(moment: Moment, at: number): void {
    const subject = this.#touch(moment.peer ?? null);
    if ('parsed' in moment && !this.#census.unseen.has(moment.peer)) {
      if (!this.#hostParses) this.warn(PARSED_BY_HOST);
      this.#hostParses = true;
      this.#census.unseen.add(moment.peer);
      subject.recount();
    }
    subject.hear(moment, at, this.#census);
  }

  #watch(activities: readonly Activity[]): void {
    for (const activity of activities) {
      const move = this.#cast.move(activity);
      // A KEEPALIVE is no move, but it starts the HoldTimer afresh.
      if (move || activity.actor.peer !== null) {
        const subject = this.#touch(activity.actor.peer);
        if (move) subject.move(move);
      }
    }
  }

  #readStatus(at: number, now: number, activities: readonly Activity[]): void {
    if (!this.#running) return;
    const { speaker, begun } = this.#running;
    this.#running.begun = true;
    for (const subject of this.#touched) {
      if (subject.peer === null) continue;
      const status = speaker.peerStatus(subject.peer);
      if (!status) this.#removed.push(subject.peer);
      subject.time(status ? timersOf(status) : [], at, now);
    }
    // The whole status costs as much as all the peers, so it is read only when our timers may change.
    const ownChanged = activities.some(
      ({ actor, moved, event }) =>
        actor.peer === null && (moved || event?.type.endsWith('_Expires')),
    );
    if (begun && !ownChanged) return;
    const { selection } = speaker.status();
    const own = this.#touch(null);
    const timers = selection.flatMap(({ family, timers }) =>
      timers.map((it) => ({ ...it, family })),
    );
    own.time(timers, at, now);
    if (begun || ownChanged) return;
    for (const { family, waitingFor } of selection) {
      const move = waitingFor.length > 0 && this.#cast.inherit(family, waitingFor);
      if (move) own.move(move);
    }
  }

  #close(at: number, activities: readonly Activity[] = []): void {
    const peers = [...this.#touched].flatMap(({ peer }) => peer ?? []);
    const ownMoved = activities.some(({ actor, moved }) => actor.peer === null && moved);
    for (const subject of this.#touched) {
      const { latest, due } = subject.traffic;
      if (subject.hasStep || (latest !== undefined && due <= at)) {
        this.#busy.delete(subject);
        const frame = subject.frame(at, this.#census);
        const isNewsOfOne = frame.peer === null && frame.routine && !ownMoved && peers.length === 1;
        this.#write(isNewsOfOne ? { ...frame, about: peers[0] } : frame);
      } else if (latest !== undefined) {
        this.#busy.add(subject);
      }
    }
    this.#touched.clear();
    for (const peer of this.#removed.splice(0)) {
      this.#subjects.delete(peer);
      this.#census.drop(peer);
    }
  }

  /** Ends every machine and timer at the last step. */
  #end(text: string, routesStay: boolean): void {
    this.tick(Number.POSITIVE_INFINITY);
    for (const [{ peer }, move] of this.#cast.end()) this.#touch(peer).move(move);
    for (const subject of this.#touched) {
      subject.time([], this.until, 0);
      subject.say({ text });
    }
    if (!routesStay) this.#forgetRoutes();
    this.#close(this.until);
  }

  #forgetRoutes(): void {
    for (const peer of this.#census.peers) {
      const fates = this.#census
        .forget(peer)
        .flatMap(({ family, count }): Fate[] =>
          count > 0 ? [{ kind: 'forgotten', family, count, why: PROCESS_ENDED }] : [],
        );
      this.#touch(peer).recount(fates);
    }
  }
}
