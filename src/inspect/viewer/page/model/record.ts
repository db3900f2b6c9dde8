// The journal, sorted into lanes as it arrives.
import type { Delivery } from '../../frame.js';
import { Deferral } from './deferral.js';
import { Lane, NO_ROUTES, plus, type Sample } from './lane.js';
import { compare, dayTimeText, type Step } from './time.js';

export class SpeakerRecord {
  speaker: string | undefined;
  until = 0;
  began: number | undefined;
  readonly frames: Step[] = [];
  readonly own = new Lane(null);
  readonly peers = new Map<string, Lane>();
  /** By family. */
  readonly deferrals = new Map<string, Deferral>();
  readonly warnings: Step[] = [];

  get from(): number {
    return this.frames[0]?.at ?? this.until;
  }

  /** It only grows, so it tells when what was derived is out of date. */
  get size(): number {
    return this.frames.length;
  }

  dayTimeAt(at: number): string | undefined {
    return this.began === undefined ? undefined : dayTimeText(this.began + 1000 * at);
  }

  add({ speaker, began, until, frames }: Delivery): void {
    this.speaker = speaker;
    this.began = began;
    this.until = until;
    for (const frame of frames) {
      const step = Object.assign(frame, { order: this.size });
      this.frames.push(step);
      this.#laneOf(step.peer).add(step);
      if (step.warning) this.warnings.push(step);
      if (step.peer === null) this.#defer(step);
      for (const family of step.endOfRibSent ?? []) this.deferrals.get(family)?.sent(step);
    }
  }

  /** A peer's steps, and those of our own that are not another peer's news. */
  stepsOf(lane: Lane): Step[] {
    if (lane === this.own) return [...lane.steps];
    const own = this.own.steps.filter(({ about = lane.peer }) => about === lane.peer);
    return lane.steps.concat(own).sort(compare);
  }

  /** The routes of all peers together. */
  allSamples(): Sample[] {
    const changes = [...this.peers.values()].flatMap(({ samples }) =>
      samples.map((sample, index) => ({
        step: sample.step,
        change: plus(sample, samples[index - 1] ?? NO_ROUTES, -1),
      })),
    );
    let sum = NO_ROUTES;
    return changes
      .sort((a, b) => compare(a.step, b.step))
      .map(({ step, change }) => {
        sum = plus(sum, change);
        return { step, ...sum };
      });
  }

  #laneOf(peer: string | null): Lane {
    if (peer === null) return this.own;
    const lane = this.peers.get(peer) ?? new Lane(peer);
    this.peers.set(peer, lane);
    return lane;
  }

  #defer(step: Step): void {
    for (const move of step.moves ?? []) {
      const { family = '' } = move;
      const deferral = this.deferrals.get(family) ?? new Deferral();
      this.deferrals.set(family, deferral);
      deferral.add(step, move);
    }
  }
}
