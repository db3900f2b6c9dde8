import { createSpeaker } from 'graceful-bgp';

/** A `createSpeaker` whose host sees `change(effect)` for each effect: another, or none. */
export const speakerWith = (change) => (config, options) => {
  const speaker = createSpeaker(config, options);
  return {
    handle: (event, now) => speaker.handle(event, now).flatMap(change),
    status: (now) => speaker.status(now),
    peerStatus: (peer, now) => speaker.peerStatus(peer, now),
    snapshot: () => speaker.snapshot(),
  };
};

export const ignoring = (type) => speakerWith((effect) => (effect.type === type ? [] : effect));
