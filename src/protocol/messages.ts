import type { Capability } from './capabilities.js';
import type { Family } from './family.js';
import type { Notification } from './notification.js';
import type { Octets } from './octets.js';

export const BGP_VERSION = 4;
/** RFC 6793 section 2: stands in for an AS number that does not fit two octets. */
export const AS_TRANS = 23456;
export const HEADER_LENGTH = 19;
export const MAX_MESSAGE_LENGTH = 4096;
/** RFC 8654. */
export const MAX_EXTENDED_MESSAGE_LENGTH = 65535;

export const MESSAGE_TYPE = {
  OPEN: 1,
  UPDATE: 2,
  NOTIFICATION: 3,
  KEEPALIVE: 4,
  'ROUTE-REFRESH': 5,
} as const;

/** RFC 4271 section 4.2. */
export interface OpenMessage {
  readonly type: 'OPEN';
  readonly version: number;
  /**
   * The two-octet My AS field. For a larger AS number this is 23456, and capability 65 holds the
   * number.
   */
  readonly myAs: number;
  readonly holdTime: number;
  /** A dotted quad. */
  readonly bgpIdentifier: string;
  /** In wire order, duplicates and unknown ones included. */
  readonly capabilities: readonly Capability[];
}

/** The session settings that are needed to decode the bytes of an UPDATE. */
export interface UpdateEncoding {
  /** AS numbers are four octets wide (RFC 6793). */
  readonly fourOctetAs: boolean;
  /** `'rfc2283'` reads SNPAs and SAFI 3 in the multiprotocol attributes. */
  readonly multiprotocol: 'rfc4760' | 'rfc2283';
  /** The families in which each route begins with a Path Identifier (RFC 7911). Default: none. */
  readonly addPath?: readonly Family[];
}

/** RFC 4271 section 4.3. `graceful-bgp/wire` builds and reads these. */
export interface UpdateMessage {
  readonly type: 'UPDATE';
  /** The whole message, header included. */
  readonly bytes: Uint8Array;
  readonly encoding: UpdateEncoding;
  /** The family whose End-of-RIB marker this is (RFC 4724 section 2). */
  readonly endOfRib?: Family | undefined;
}

/** An UPDATE that the host has parsed itself, and found valid. */
export interface ParsedUpdate {
  readonly type: 'UPDATE';
  /** The family whose End-of-RIB marker this is (RFC 4724 section 2). */
  readonly endOfRib?: Family | undefined;
  /** Its routes, in any form. The speaker does not read them, and hands them back in `routes.update`. */
  readonly routes?: unknown;
}

/** RFC 4271 section 4.5. */
export interface NotificationMessage extends Notification {
  readonly type: 'NOTIFICATION';
}

/** RFC 4271 section 4.4. */
export interface KeepaliveMessage {
  readonly type: 'KEEPALIVE';
}

/** RFC 7313 section 3.2. */
export const REFRESH_SUBTYPE = { request: 0, BoRR: 1, EoRR: 2 } as const;

/** RFC 2918 section 3. */
export interface RouteRefreshMessage {
  readonly type: 'ROUTE-REFRESH';
  readonly family: Family;
  /** 1 begins a refresh (BoRR) and 2 ends it (EoRR), under RFC 7313. Absent for 0, a request. */
  readonly subtype?: number;
  /**
   * The Outbound Route Filters: every octet after the SAFI, starting with When-to-refresh (RFC
   * 5291). Absent if there are none.
   */
  readonly orf?: Octets;
}

/** Any BGP message. All but an UPDATE are plain JSON. */
export type Message =
  OpenMessage | UpdateMessage | NotificationMessage | KeepaliveMessage | RouteRefreshMessage;

/** A message as a host may give it. A NOTIFICATION needs no `data`. */
export type GivenMessage =
  Message | ParsedUpdate | (Omit<NotificationMessage, 'data'> & { readonly data?: undefined });

export const isParsedUpdate = (message: GivenMessage): message is ParsedUpdate =>
  message.type === 'UPDATE' && !('bytes' in message);
