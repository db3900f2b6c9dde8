// The plain objects that pass between the codec, the host and the speaker.
import type { Family, Message, SpeakerEvent, UpdateMessage } from 'graceful-bgp';

export interface Route {
  readonly prefix: string;
  readonly nextHop: string;
  /** The members of an AS_SET are listed like any others. */
  readonly asPath: readonly number[];
  /** Such as `'65535:7'`. */
  readonly communities: readonly string[];
}

export interface Routes {
  readonly announced: readonly Route[];
  readonly withdrawn: readonly string[];
}

/** The form of `routes` is our own choice: the speaker does not read it. */
export interface Update {
  readonly type: 'UPDATE';
  readonly routes?: Routes;
  readonly endOfRib?: Family | undefined;
}

export type PlainMessage = Exclude<Message, UpdateMessage> | Update;

export type HostEvent =
  | Exclude<SpeakerEvent, { type: 'message' | 'tcp.data' | 'routes.send' }>
  | { readonly type: 'message'; readonly connection: string; readonly message: PlainMessage };
