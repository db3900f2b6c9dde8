import { appendFileSync, writeFileSync } from 'node:fs';
import type { Speaker, SpeakerConfig } from 'graceful-bgp';
import { recordTo } from 'graceful-bgp/inspect';

/** A speaker that writes its trace to `file`. With a running one, it takes over from that. */
export function recordedSpeaker(config: SpeakerConfig, file: string, running?: Speaker): Speaker {
  writeFileSync(file, '');
  const createSpeaker = recordTo((line) => appendFileSync(file, line));
  return createSpeaker(config, { snapshot: running?.snapshot() });
}
