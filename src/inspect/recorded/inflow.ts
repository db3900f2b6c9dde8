import { MAX_EXTENDED_MESSAGE_LENGTH, MESSAGE_TYPE } from '../../protocol/messages.js';
import type { Note } from '../../speaker/notes.js';
import { Framer } from '../../wire/framer.js';
import { TYPE_OFFSET } from '../../wire/header.js';
import { endOfRibIn } from '../../wire/layout.js';
import type { RecordedEffect } from './effects.js';

/** What arrives on one connection, cut into messages, until the record says that they were read. */
export class Inflow {
  #framer: Framer | undefined = new Framer();
  /** Those with routes. Each that the speaker reads is in a `routes.update`, or ends the session. */
  readonly updates: Uint8Array[] = [];
  /** `after` is how many UPDATEs came before it in the same chunk. */
  readonly others: { readonly frame: Uint8Array; readonly after: number }[] = [];

  /** After a bad header, no message follows. */
  push(bytes: Uint8Array): this {
    this.#framer?.push(bytes);
    for (let after = 0; this.#framer; ) {
      const frame = this.#framer.next(MAX_EXTENDED_MESSAGE_LENGTH);
      if (!frame) break;
      if (!(frame instanceof Uint8Array)) {
        this.#framer = undefined;
      } else if (frame[TYPE_OFFSET] === MESSAGE_TYPE.UPDATE) {
        after++;
        if (endOfRibIn(frame) === undefined) this.updates.push(frame);
      } else {
        this.others.push({ frame, after });
      }
    }
    return this;
  }

  /** Before version 3, a trace does not say what was read. Its speaker read each chunk at once. */
  readAll(connection: string, effects: readonly (RecordedEffect | undefined)[]): Note[] {
    // By number of UPDATEs: the index of the first effect that is not theirs.
    const ends = [0];
    for (const [index, effect] of effects.entries()) {
      if (effect?.type === 'routes.update') for (const _ of effect.updates) ends.push(index + 1);
      if (effect?.type === 'routes.endOfRib') ends.push(index + 1);
      const isSweep = effect?.type === 'routes.purgeStale' && effect.reason.kind === 'endOfRib';
      if (isSweep) ends[ends.length - 1] = index + 1;
    }
    const close = effects.findIndex(
      (it) => it?.type === 'tcp.close' && it.connection === connection,
    );
    return this.others.splice(0).flatMap(({ frame, after }) => {
      const isLast = frame[TYPE_OFFSET] === MESSAGE_TYPE.NOTIFICATION && close >= 0;
      const before = isLast && after < ends.length ? close : ends[after];
      return before === undefined ? [] : { type: 'read', connection, frame, before };
    });
  }
}
