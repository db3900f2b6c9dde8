import type { Occurrence } from '../account/fact.js';
import { Narrator } from '../account/narrator.js';
import { isProgress } from '../account/words.js';
import type { SpeakerEvent } from '../speaker/events.js';
import type { Step } from '../speaker/speaker.js';
import type { Transcript } from './transcript.js';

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
  readonly #narrator = new Narrator();

  constructor(transcript: Transcript, name: string) {
    this.#transcript = transcript;
    this.#name = name;
  }

  tell(step: Step): void {
    const command = describeCommand(step.event);
    if (command) this.#transcript.note(this.#name, command);
    for (const it of this.#narrator.retell(step)) {
      const isKeepalive = it.type === 'send' && it.message.type === 'KEEPALIVE';
      if (!isKeepalive || step.event.type !== 'timer.expired') this.#write(it);
    }
  }

  #write(it: Occurrence): void {
    const transcript = this.#transcript;
    // A line about a connection names its far end too.
    const both = it.peer === undefined ? this.#name : `${this.#name}->${it.peer}`;
    switch (it.type) {
      case 'tcp.accepted':
      case 'tcp.closed':
        transcript.note(both, `${it.type === 'tcp.closed' ? 'loses' : 'accepts'} ${it.connection}`);
        break;
      case 'routes.sent':
        for (const message of it.updates)
          transcript.note(both, { type: 'send', connection: it.connection, message });
        break;
      case 'send':
      case 'tcp.close':
        transcript.note(both, it);
        break;
      case 'session.changed':
        if (!isProgress(it.reason)) transcript.note(this.#name, it);
        break;
      case 'tcp.connect':
      case 'session.established':
      case 'routes.update':
      case 'routes.markStale':
      case 'routes.markLongLived':
      case 'routes.purgeStale':
      case 'routes.expire':
      case 'routes.purge':
      case 'routes.endOfRib':
      case 'routes.filter':
      case 'forwarding.markStale':
      case 'forwarding.purgeStale':
      case 'selection.start':
        transcript.note(this.#name, it);
    }
  }
}
