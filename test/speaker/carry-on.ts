// What a host does after it has restored a snapshot, and what comes of it.
import { createSpeaker } from 'graceful-bgp';
import { Harness, V4 } from './harness.js';

const NEWS =
  /^(routes\.(mark|purge|advertise|endOfRib)|selection|forwarding|session\.est|send [NE])/;

function run(h, seconds) {
  for (const end = h.now / 1000 + seconds; h.now / 1000 < end; ) {
    h.until(h.now / 1000 + 1);
    h.handle({ type: 'selection.done', family: V4 });
    for (const connection of h.alive) {
      h.handle({ type: 'routes.advertised', connection, family: V4 });
    }
  }
}

/** Either nothing more happens, or the peer returns on `terms` after 5 s and sends End-of-RIB. */
export function carryOn({ config, snapshot, now, terms }, peerReturns) {
  const h = new Harness([], {}, null);
  Object.assign(h, { speaker: createSpeaker(config, { snapshot }), now, accepted: 100 });
  h.alive = new Set(h.peer().state === 'Established' ? h.connections() : []);
  h.handle({ type: 'timer.expired' });
  if (!h.speaker.status().running) h.handle({ type: 'speaker.start' });
  run(h, 5);
  if (peerReturns) h.endOfRib(h.establish(terms));
  run(h, 800);
  const restart = h.sent('OPEN').length > 0 && JSON.stringify(h.advertised());
  return [...h.timeline(NEWS), `${h.peer().state}, our last OPEN had ${restart}`];
}
