import { isIpv4 } from '../host/address.js';
import type { Stream } from '../host/platform.js';
import { type GracefulRestartCapability, readGracefulRestart } from '../protocol/capabilities.js';
import type { Family } from '../protocol/family.js';
import type { PeerConfig, SpeakerConfig } from '../speaker/config.js';
import { createSpeaker } from '../speaker/create-speaker.js';
import type { Route } from './routes.js';
import { Session, type Surroundings } from './session.js';

/** What a peer offers in its OPEN. Times are in seconds. */
export interface Terms {
  /** `'helper'` lists no family in the capability, and `'off'` leaves it out. */
  readonly mode: 'full' | 'helper' | 'off';
  readonly restartTime: number;
  /** The N bit. */
  readonly notification?: boolean;
  readonly longLivedTime?: number;
  readonly holdTime?: number;
}

/** The R and F bits. */
export interface Flags {
  readonly restarted?: boolean;
  readonly forwardingState?: boolean;
}

export interface PeerSettings extends Surroundings {
  readonly address: string;
  readonly index: number;
  readonly routes: readonly Route[];
  readonly config: Omit<PeerConfig, 'id'> & { readonly families: readonly Family[] };
  /** Makes the speaker of each session. */
  readonly createSpeaker?: typeof createSpeaker | undefined;
}

export const routerIdOf = (index: number): string => `198.19.0.${index + 1}`;

/** A neighbour of the router under test. Each of its sessions is a new life, with its own terms. */
export class Peer {
  readonly settings: PeerSettings;
  session: Session | undefined;
  terms: Terms | undefined;
  flags: Flags = {};
  /** The latest wait for a session ran out. */
  unanswered = false;
  /** Oldest first. */
  readonly #sessions: Session[] = [];
  #config: SpeakerConfig | undefined;

  constructor(settings: PeerSettings) {
    this.settings = settings;
  }

  /** What the router offered in the first session. */
  get firstOffer(): GracefulRestartCapability | null {
    return offerOf(this.#sessions.find(({ negotiated }) => negotiated));
  }

  get hasDroppedNBit(): boolean {
    const hadIt = this.#sessions.some(({ negotiated }) => negotiated?.notification);
    return hadIt && !this.terms?.notification;
  }

  get hasBeenUp(): boolean {
    return this.#sessions.some(({ negotiated }) => negotiated);
  }

  /** Begins a session, and leaves the one before as it is. */
  connect(terms: Terms, flags: Flags = {}): Session {
    const { address, as, index, config, router } = this.settings;
    const { mode, restartTime, notification = false, longLivedTime, holdTime } = terms;
    const times = longLivedTime === undefined ? [] : config.families;
    const peer: PeerConfig = {
      ...config,
      ...(holdTime && { holdTime }),
      id: router.peer,
      connectRetryTime: 1,
      idleHoldTime: 0,
      // A route server leaves its AS out.
      enforceFirstAs: false,
      gracefulRestart: {
        mode,
        restartTime,
        notification,
        longLived: Object.fromEntries(times.map((family) => [family, longLivedTime])),
        forwardingState: flags.forwardingState ?? false,
      },
    };
    // A trace has one speaker at a time, so a session that lingers leaves it.
    const old = this.#config;
    if (old && this.session?.isUp)
      this.session.replaceSpeaker((snapshot) => createSpeaker(old, { snapshot }));
    this.#config = {
      localAs: as,
      routerId: isIpv4(address) ? address : routerIdOf(index),
      selectionDeferralTime: 0,
      peers: [peer],
    };
    const speaker = (this.settings.createSpeaker ?? createSpeaker)(this.#config);
    this.terms = terms;
    this.flags = flags;
    this.session = new Session(this.settings, speaker, flags.restarted ?? false);
    this.#sessions.push(this.session);
    return this.session;
  }

  accept(stream: Stream): void {
    if (this.session) this.session.accept(stream);
    else stream.destroy(true);
  }

  kill(): void {
    for (const session of this.#sessions) session.kill();
  }

  /** Ends the wait for the latest session. Returns why it has not come up, if so. */
  giveUp(): string | undefined {
    const { negotiated, hopeless, problem } = this.session as Session;
    this.unanswered = !negotiated && !hopeless;
    if (negotiated) return undefined;
    this.kill();
    const { address, router } = this.settings;
    const suspects = router.security ? ', the password and the TTL' : '';
    const silence = `Nothing answers: check the addresses, the firewall${suspects}.`;
    return `No session comes up from ${address} to ${router.address}: ${problem ?? silence}`;
  }
}

/** The router's Graceful Restart capability, whether or not we sent one. */
export const offerOf = (session: Session | undefined): GracefulRestartCapability | null =>
  readGracefulRestart(session?.negotiated?.capabilities ?? []);
