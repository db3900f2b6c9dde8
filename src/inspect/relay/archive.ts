import type { Frame } from '../viewer/frame.js';

/** The relay keeps two chapters of this many steps at most. */
export const CHAPTER = 20_000;
/** In characters. Two chapters must stay below the backlog at which a page is dropped. */
const CHAPTER_SIZE = 20 * 2 ** 20;

const DROPPED = 'The relay has let go of the steps before this time, to stay within its limit.';

/** What a page that opens late is given. Frames are kept as JSON, which takes less memory. */
export class Archive {
  #previous: string[] = [];
  /** How things stood when the present chapter began. The first needs none. */
  #recap: string[] | undefined;
  #present: string[] = [];
  #steps = 0;
  #size = 0;

  get isFull(): boolean {
    return this.#steps >= CHAPTER || this.#size >= CHAPTER_SIZE;
  }

  get frames(): string[] {
    return this.#previous.concat(this.#present);
  }

  add(json: string, isStep: boolean): void {
    if (isStep) this.#steps++;
    this.#present.push(json);
    this.#size += json.length;
  }

  /** Begins a chapter. Returns whether an old one was dropped. */
  turn(at: number, recap: readonly Frame[]): boolean {
    const dropped = this.#recap !== undefined;
    const warning: Frame = {
      at,
      peer: null,
      warning: DROPPED,
      gap: true,
      lines: [{ text: DROPPED }],
    };
    this.#previous = (this.#recap ?? []).concat(this.#present);
    this.#recap = [...recap, warning].map((frame) => JSON.stringify(frame));
    this.#present = [];
    this.#steps = this.#size = 0;
    return dropped;
  }
}
