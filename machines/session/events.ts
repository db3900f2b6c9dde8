import type { Family } from '../../src/protocol/family.js';
import type { OpenMessage } from '../../src/protocol/messages.js';
import type { Fault, Notification } from '../../src/protocol/notification.js';
import type { Octets } from '../../src/protocol/octets.js';
import type { SessionInput } from '../../src/protocol/options.js';
import type { OtherConnection } from './collision.js';
import type { PeerHistory, RestartStatus } from './context.js';

/** What Events 2 and 8 may say. */
export interface StopRequest {
  /** Default: Cease, Administrative Shutdown. */
  readonly notification?: Notification;
  /** Neither side is to retain routes. Default: as RFC 8538 section 5.1 advises for the code. */
  readonly hard?: boolean;
}

/** The events of RFC 4271 section 8.1, by their names there, and those of later RFCs and a host. */
export type SessionEvent =
  // Section 8.1.2, administrative events
  | { readonly type: 'ManualStart' } // 1
  | ({ readonly type: 'ManualStop'; readonly restart?: boolean } & StopRequest) // 2
  | { readonly type: 'AutomaticStart' } // 3
  | { readonly type: 'ManualStart_with_PassiveTcpEstablishment' } // 4
  | { readonly type: 'AutomaticStart_with_PassiveTcpEstablishment' } // 5
  | { readonly type: 'AutomaticStart_with_DampPeerOscillations' } // 6
  | { readonly type: 'AutomaticStart_with_DampPeerOscillations_and_PassiveTcpEstablishment' } // 7
  | ({ readonly type: 'AutomaticStop' } & StopRequest) // 8
  // Section 8.1.3, timer events
  | { readonly type: 'ConnectRetryTimer_Expires' } // 9
  | { readonly type: 'HoldTimer_Expires' } // 10
  | { readonly type: 'KeepaliveTimer_Expires' } // 11
  | { readonly type: 'DelayOpenTimer_Expires' } // 12
  | { readonly type: 'IdleHoldTimer_Expires' } // 13
  // Section 8.1.4, TCP events
  | { readonly type: 'TcpConnection_Valid' } // 14
  | { readonly type: 'Tcp_CR_Invalid' } // 15
  | { readonly type: 'Tcp_CR_Acked'; readonly other?: OtherConnection } // 16
  | {
      readonly type: 'TcpConnectionConfirmed'; // 17
      /** In Established: for how many seconds. */
      readonly age?: number;
      /** In Connect or Active: the machine has another connection, or is opening one. */
      readonly second?: boolean;
    }
  | { readonly type: 'TcpConnectionFails' } // 18
  // Section 8.1.5, messages
  | { readonly type: 'BGPOpen'; readonly open: OpenMessage; readonly other?: OtherConnection } // 19
  | {
      readonly type: 'BGPOpen_with_DelayOpenTimer_running'; // 20
      readonly open: OpenMessage;
      readonly other?: OtherConnection;
    }
  | { readonly type: 'BGPHeaderErr'; readonly fault: Fault } // 21
  | { readonly type: 'BGPOpenMsgErr'; readonly fault: Fault } // 22
  | { readonly type: 'OpenCollisionDump' } // 23
  | { readonly type: 'NotifMsgVerErr'; readonly notification: Notification } // 24
  | { readonly type: 'NotifMsg'; readonly notification: Notification } // 25
  | { readonly type: 'KeepAliveMsg' } // 26
  | {
      readonly type: 'UpdateMsg'; // 27
      /** A run of UPDATEs is one event. The routes go round the machine. */
      readonly count?: number;
      readonly endOfRib?: Family;
    }
  | { readonly type: 'UpdateMsgErr'; readonly fault: Fault } // 28
  // RFC 9687
  | { readonly type: 'SendHoldTimer_Expires' } // 29
  | { readonly type: 'TcpWriteStalls' }
  | { readonly type: 'TcpWriteProgresses' }
  // RFC 2918, with the filters of RFC 5291 and the subtypes of RFC 7313
  | {
      readonly type: 'RouteRefreshMsg';
      readonly family: Family;
      readonly subtype?: number;
      readonly orf?: Octets;
    }
  | { readonly type: 'RequestRouteRefresh'; readonly family: Family }
  // RFC 4724 section 4: the initial update and its End-of-RIB
  | {
      readonly type: 'AdvertiseRoutes';
      readonly family: Family;
      /** Some of our routes may be missing, and another `AdvertiseRoutes` follows. */
      readonly early?: boolean;
      /** With `early`: if the peer set R and has sent no End-of-RIB, this table is its last. */
      readonly restartedPeerMayWait?: boolean;
    }
  | { readonly type: 'UpdateSent' }
  | { readonly type: 'RoutesAdvertised'; readonly family: Family }
  | { readonly type: 'RestartStatusChanged'; readonly restart: RestartStatus }
  // RFC 4271 section 8.2.1.2: the peer's other connection has a machine of its own
  | { readonly type: 'TrackSecondConnection'; readonly history: PeerHistory }
  | { readonly type: 'OtherConnectionEnded'; readonly history: PeerHistory }
  | { readonly type: 'ConnectionReplaced' }
  // Local matters
  | { readonly type: 'ManualRestart' }
  | { readonly type: 'StableTimer_Expires' }
  | { readonly type: 'RationTimer_Expires'; readonly other?: OtherConnection }
  | { readonly type: 'Reconfigured'; readonly options: SessionInput };
