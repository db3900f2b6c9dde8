// The routes of a family other than plain IP are for the host to read, and it ends the session if
// they are malformed. It can do so only between two events. So that the outcome does not depend on
// how TCP cuts the stream, we stop reading where the host's verdict matters, until the next event.
import { MESSAGE_TYPE, REFRESH_SUBTYPE } from '../../protocol/messages.js';
import { REFRESH_SUBTYPE_OFFSET, TYPE_OFFSET } from '../../wire/header.js';
import { endOfRibIn } from '../../wire/layout.js';
import { hasMalformedNlri, hasOpaqueNlri } from '../../wire/nlri/keyed-routes.js';
import type { Update } from '../../wire/update.js';
import type { Peer } from '../peer/peer.js';
import type { Session } from '../session/session.js';

/** The markers that delete stale routes, or end our deferral: End-of-RIB and EoRR. */
function isSweep(frame: Uint8Array): boolean {
  const type = frame[TYPE_OFFSET];
  if (type === MESSAGE_TYPE.UPDATE) return endOfRibIn(frame) !== undefined;
  return (
    type === MESSAGE_TYPE['ROUTE-REFRESH'] && frame[REFRESH_SUBTYPE_OFFSET] === REFRESH_SUBTYPE.EoRR
  );
}

/** The UPDATEs of one event that the host has yet to see. */
export class Unjudged {
  readonly #peer: Peer;
  readonly #session: Session;
  readonly #holdsMarkers: boolean;
  #any = false;
  #last: Update | undefined;

  constructor(peer: Peer, session: Session, holdsMarkers: boolean) {
    this.#peer = peer;
    this.#session = session;
    this.#holdsMarkers = holdsMarkers;
  }

  add(update: Update): void {
    this.#last = hasOpaqueNlri(update) ? update : undefined;
    this.#any ||= this.#last !== undefined;
  }

  /**
   * Nothing passes an UPDATE that our own formats reject, until the host has shown that it reads
   * differently. It may also be stricter, so no marker passes any while there are routes to lose.
   */
  holdsUp(next: Uint8Array | undefined): boolean {
    const last = this.#last;
    this.#last = undefined;
    if (last && this.#session.malformedNlri === 'none' && hasMalformedNlri(last)) {
      this.#session.malformedNlri = 'unjudged';
      return true;
    }
    if (!this.#holdsMarkers || !this.#any || !next || !isSweep(next)) return false;
    const { receivingSpeaker, shared } = this.#peer;
    return receivingSpeaker.awaitsMarker || shared.restartingSpeaker.restarting;
  }
}
