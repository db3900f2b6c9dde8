import type { Effect } from '../speaker/effects.js';
import type { SpeakerEvent } from '../speaker/events.js';
import type { Step } from '../speaker/speaker.js';
import { isWorthALine, type Transcript } from './transcript.js';

/** What an operator did. Undefined for the host's own events. */
function describeCommand(event: SpeakerEvent): string | undefined {
  if (event.type === 'peer.add') return `adds peer ${event.config.id}`;
  if (/^(tcp\.|timer\.|routes\.(send|advertised)|selection\.|speaker\.start)/.test(event.type)) {
    return undefined;
  }
  const { type, ...fields } = event;
  return `is told ${type}${Object.keys(fields).length > 0 ? ` ${JSON.stringify(fields)}` : ''}`;
}

/** Writes the steps of one process into the transcript. */
export class Narration {
  readonly #transcript: Transcript;
  readonly #name: string;
  /** The peer of each connection. */
  readonly #peers = new Map<string, string>();

  constructor(transcript: Transcript, name: string) {
    this.#transcript = transcript;
    this.#name = name;
  }

  tell({ event, effects }: Step): void {
    const command = describeCommand(event);
    if (command) this.#transcript.note(this.#name, command);
    if (event.type === 'tcp.accepted') {
      this.#peers.set(event.connection, event.peer);
      this.#noteOn(event.connection, `accepts ${event.connection}`);
    } else if (event.type === 'tcp.closed') {
      this.#noteOn(event.connection, `loses ${event.connection}`);
      this.#peers.delete(event.connection);
    }
    for (const effect of effects) {
      if (effect.type === 'tcp.connect') this.#peers.set(effect.connection, effect.peer);
      if (!isWorthALine(effect, event)) continue;
      if (effect.type === 'send' || effect.type === 'tcp.close')
        this.#noteOn(effect.connection, effect);
      else this.#transcript.note(this.#name, effect);
      if (effect.type === 'tcp.close') this.#peers.delete(effect.connection);
    }
  }

  /** A line about a connection names its far end too. */
  #noteOn(connection: string, what: string | Effect): void {
    const peer = this.#peers.get(connection);
    this.#transcript.note(peer === undefined ? this.#name : `${this.#name}->${peer}`, what);
  }
}
