import { MAX_EXTENDED_MESSAGE_LENGTH, MESSAGE_TYPE } from '../../protocol/messages.js';
import type { LocalSystemState } from '../../speaker/local-system/local-system.js';
import type { SessionSnapshot } from '../../speaker/session/session.js';
import type { Speaker } from '../../speaker/speaker.js';
import { Framer } from '../../wire/framer.js';
import { TYPE_OFFSET } from '../../wire/header.js';
import { endOfRibIn } from '../../wire/layout.js';

export const isUpdateFrame = (frame: Uint8Array): boolean =>
  frame[TYPE_OFFSET] === MESSAGE_TYPE.UPDATE;

/** Each of these that the speaker reads is in a `routes.update`, or ends the connection. */
export const carriesRoutes = (frame: Uint8Array): boolean =>
  isUpdateFrame(frame) && endOfRibIn(frame) === undefined;

type Filter = (frame: Uint8Array) => boolean;

/** What arrives on one connection, cut into messages beside the speaker. */
export class Inflow {
  #framer: Framer | undefined = new Framer();

  /** Whole messages, until their reader takes them out. A speaker that pauses leaves some. */
  readonly unread: Uint8Array[] = [];
  /** As in the speaker, which pauses for only the first such UPDATE. */
  malformedNlri: SessionSnapshot['malformedNlri'] = 'none';
  readonly #keeps: Filter;

  constructor(keeps: Filter = () => true) {
    this.#keeps = keeps;
  }

  /** After a bad header, no message follows. */
  push(bytes: Uint8Array): void {
    this.#framer?.push(bytes);
    while (this.#framer) {
      const frame = this.#framer.next(MAX_EXTENDED_MESSAGE_LENGTH);
      if (!frame) break;
      if (!(frame instanceof Uint8Array)) this.#framer = undefined;
      else if (this.#keeps(frame)) this.unread.push(frame);
    }
  }
}

/** By connection. A speaker that is made from a snapshot may begin inside a message, or in a pause. */
export function inflowsOf(speaker: Speaker, keeps?: Filter): Map<string, Inflow> {
  const inflows = new Map<string, Inflow>();
  if (!speaker.status().running) return inflows;
  const { peers } = speaker.snapshot().state as LocalSystemState;
  for (const { connection, pending, malformedNlri } of peers.flatMap(({ sessions }) => sessions)) {
    if (connection === null) continue;
    const inflow = new Inflow(keeps);
    inflow.push(Uint8Array.from(pending));
    inflow.malformedNlri = malformedNlri;
    inflows.set(connection, inflow);
  }
  return inflows;
}
