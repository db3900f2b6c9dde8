import { MAX_EXTENDED_MESSAGE_LENGTH, MESSAGE_TYPE } from '../../protocol/messages.js';
import type { LocalSystemState } from '../../speaker/local-system/local-system.js';
import type { Speaker } from '../../speaker/speaker.js';
import { Framer } from '../../wire/framer.js';
import { TYPE_OFFSET } from '../../wire/header.js';

export const isUpdateFrame = (frame: Uint8Array): boolean =>
  frame[TYPE_OFFSET] === MESSAGE_TYPE.UPDATE;

/** What arrives on one connection, cut into messages beside the speaker. */
export class Inflow {
  #framer: Framer | undefined = new Framer();

  /** The messages that `bytes` complete. After a bad header there are none. */
  take(bytes: Uint8Array): Uint8Array[] {
    const frames: Uint8Array[] = [];
    this.#framer?.push(bytes);
    while (this.#framer) {
      const frame = this.#framer.next(MAX_EXTENDED_MESSAGE_LENGTH);
      if (!frame) break;
      if (frame instanceof Uint8Array) frames.push(frame);
      else this.#framer = undefined;
    }
    return frames;
  }
}

/** By connection. A speaker that is made from a snapshot may begin inside a message. */
export function inflowsOf(speaker: Speaker): Map<string, Inflow> {
  const inflows = new Map<string, Inflow>();
  if (!speaker.status().running) return inflows;
  const { peers } = speaker.snapshot().state as LocalSystemState;
  for (const { connection, pending } of peers.flatMap(({ sessions }) => sessions)) {
    if (connection === null) continue;
    const inflow = new Inflow();
    inflow.take(Uint8Array.from(pending));
    inflows.set(connection, inflow);
  }
  return inflows;
}
