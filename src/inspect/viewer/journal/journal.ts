// Writes the frames of a speaker, and of those that follow it, from the account and their machines.

import type { Fact } from '../../../account/fact.js';
import { timersOf } from '../../../account/timers.js';
import type { Speaker } from '../../../speaker/speaker.js';
import { OMITTED, type Scene } from '../../tell.js';
import { type Frame, isTold, type Move } from '../frame.js';
import { withoutQuotedOctets } from './lines.js';
import type { Activity, MachineLog } from './machine-log.js';
import { RunningMachines } from './running-machines.js';
import { Subject } from './subject.js';
import { rounded } from './timer-runs.js';

const FROM_SNAPSHOT =
  'The speaker was made from a snapshot. Routes that it learned before then are not counted.';
const PARSED_BY_HOST = 'The host parses UPDATEs itself, so their routes are not counted.';

export class Journal {
  /** Who the speaker is. Undefined until there is one. */
  speaker: string | undefined;
  /** The time of the last step. */
  until = 0;
  readonly #write: (frame: Frame) => void;
  readonly #machines = new RunningMachines();
  readonly #subjects = new Map<string | null, Subject>();
  /** Those that the step in hand concerns, in the order in which it came to them. */
  readonly #touched = new Set<Subject>();
  /** Those with UPDATEs that no frame has told. */
  readonly #busy = new Set<Subject>();
  /** Peers that the step in hand removed. Dynamic ones come and go without end. */
  readonly #removed: string[] = [];
  #hostParses = false;
  #running: { readonly speaker: Speaker; readonly log: MachineLog; begun: boolean } | undefined;

  constructor(write: (frame: Frame) => void) {
    this.#write = write;
  }

  /** Before the first step of each speaker, whose machines `log` watches. */
  begin(speaker: Speaker, log: MachineLog, told: readonly Fact[]): void {
    const { routerId, localAs, running, peers } = speaker.status();
    if (this.#running) this.#end('ends after this step, and another speaker follows');
    else if (running || told.length > 0) this.warn(FROM_SNAPSHOT, true);
    for (const fact of told) this.#touch(fact.peer ?? null).hear(fact, this.until);
    this.#close(this.until);
    for (const subject of this.#subjects.values()) subject.connections.reset([]);
    for (const { id, connections } of peers) {
      if (connections.length > 0)
        this.#subject(id).connections.reset(connections.map(({ id }) => id));
    }
    this.speaker = `${routerId}, AS ${localAs}`;
    this.#running = { speaker, log, begun: false };
  }

  step({ seconds, now, replayed, marks, told }: Omit<Scene, 'shown'>): void {
    const at = rounded(seconds);
    this.tick(at);
    this.until = at;
    const activities = this.#running?.log.take() ?? [];
    for (const { kind, text } of marks) {
      if (kind === 'differs') {
        this.#end('is not replayed from here on');
        this.#close(at);
      }
      this.warn(kind === 'differs' ? `${withoutQuotedOctets(text)}. ${OMITTED}` : `${text}.`);
    }
    for (const { peer = null } of told) this.#touch(peer);
    // These go first, so that they are in the first frame of a step that has several.
    if (replayed) {
      this.#watch(activities);
      this.#readStatus(at, now, activities, told);
    }
    for (const fact of told) {
      if ('parsed' in fact && !this.#hostParses) this.warn(PARSED_BY_HOST);
      this.#hostParses ||= 'parsed' in fact;
      this.#subject(fact.peer ?? null).hear(fact, at);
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
      this.#write(subject.frame(latest));
    }
  }

  warn(warning: string, gap?: true): void {
    this.#write({ at: this.until, peer: null, warning, gap, lines: [{ text: warning }] });
  }

  /** How things stand, for a page that is given no earlier frame. */
  recap(at: number): Frame[] {
    const moves = new Map<string | null, Move[]>();
    for (const [{ peer }, move] of this.#machines.recap())
      moves.set(peer, [...(moves.get(peer) ?? []), move]);
    return [...this.#subjects.values()].flatMap(({ peer, timers, table }) => {
      const own = moves.get(peer);
      return own || table?.counts.length
        ? { at, peer, merged: true, lines: [], moves: own, timers: timers.recap(), ...table }
        : [];
    });
  }

  #subject(peer: string | null): Subject {
    const subject = this.#subjects.get(peer) ?? new Subject(peer, this.#write);
    this.#subjects.set(peer, subject);
    return subject;
  }

  #touch(peer: string | null): Subject {
    const subject = this.#subject(peer);
    this.#touched.add(subject);
    return subject;
  }

  #watch(activities: readonly Activity[]): void {
    for (const activity of activities) {
      const move = this.#machines.move(activity);
      // A KEEPALIVE is no move, but it starts the HoldTimer afresh.
      if (move || activity.actor.peer !== null) {
        const subject = this.#touch(activity.actor.peer);
        if (move) subject.move(move);
      }
    }
  }

  #readStatus(
    at: number,
    now: number,
    activities: readonly Activity[],
    told: readonly Fact[],
  ): void {
    if (!this.#running) return;
    const expired = told.filter(({ type }) => type === 'timer.fired');
    const expiredOf = (peer?: string): Fact[] => expired.filter((fact) => fact.peer === peer);
    const { speaker, begun } = this.#running;
    this.#running.begun = true;
    for (const subject of this.#touched) {
      if (subject.peer === null) continue;
      const status = speaker.peerStatus(subject.peer);
      if (!status) this.#removed.push(subject.peer);
      subject.time(status ? timersOf(status) : [], at, now, expiredOf(subject.peer));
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
    own.time(timers, at, now, expiredOf());
    if (begun || ownChanged) return;
    for (const { family, waitingFor } of selection) {
      const move = waitingFor.length > 0 && this.#machines.inherit(family, waitingFor);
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
        const frame = subject.frame(at);
        const isNewsOfOne = frame.peer === null && frame.routine && !ownMoved && peers.length === 1;
        this.#write(isNewsOfOne ? { ...frame, about: peers[0] } : frame);
      } else if (latest !== undefined) {
        subject.plot(at);
        this.#busy.add(subject);
      }
    }
    this.#touched.clear();
    for (const peer of this.#removed.splice(0)) this.#subjects.delete(peer);
  }

  /** Ends every machine and timer at the last step. */
  #end(text: string): void {
    this.tick(Number.POSITIVE_INFINITY);
    for (const [{ peer }, move] of this.#machines.end()) this.#touch(peer).move(move);
    for (const subject of this.#touched) {
      subject.time([], this.until, 0);
      subject.say({ text });
    }
  }
}
