// The numbers that the parser and the encoder share.

export const HEADER_LENGTH = 19;
export const MAX_LENGTH = 4096;
export const VERSION = 4;
/** RFC 6793 section 9. */
export const AS_TRANS = 23456;

export const TYPE = { OPEN: 1, UPDATE: 2, NOTIFICATION: 3, KEEPALIVE: 4, 'ROUTE-REFRESH': 5 };

/** The only Optional Parameter (RFC 5492 section 4). */
export const CAPABILITIES = 2;
export const CAPABILITY = {
  multiprotocol: 1,
  routeRefresh: 2,
  gracefulRestart: 64,
  fourOctetAs: 65,
  longLived: 71,
};
/** RFC 4724 section 3 and RFC 8538 section 2. */
export const BIT = { R: 0x8000, N: 0x4000, F: 0x80 };

export const ATTRIBUTE = {
  ORIGIN: 1,
  AS_PATH: 2,
  NEXT_HOP: 3,
  LOCAL_PREF: 5,
  ATOMIC_AGGREGATE: 6,
  COMMUNITIES: 8,
};
export const FLAG = { optional: 0x80, transitive: 0x40, extendedLength: 0x10 };
export const SEGMENT = { AS_SET: 1, AS_SEQUENCE: 2 };
