import { initialContext } from './context.js';
import { numbered } from './event-numbers.js';
import { session } from './setup.js';
import { Active } from './states/active.js';
import { Connect } from './states/connect.js';
import { Established } from './states/established.js';
import { Idle } from './states/idle.js';
import { OpenConfirm } from './states/open-confirm.js';
import { OpenSent } from './states/open-sent.js';

/**
 * The BGP finite state machine, one for each TCP connection. An event that a state does not list
 * is ignored there. When the peer's last machine falls to Idle, its host sends Event 6 or 7.
 */
export const sessionMachine = session.createMachine({
  id: 'session',
  description: 'RFC 4271 section 8, with the changes of RFC 4724 section 5, RFC 8538 and RFC 9687',
  context: ({ input }) => initialContext(input),
  initial: 'Idle',
  states: {
    Idle: numbered(Idle),
    Connect: numbered(Connect),
    Active: numbered(Active),
    OpenSent: numbered(OpenSent),
    OpenConfirm: numbered(OpenConfirm),
    Established: numbered(Established),
  },
  // Facts that any state takes note of, unless it has more to do.
  on: {
    RestartStatusChanged: { actions: 'applyRestartStatus' },
    Reconfigured: { actions: ['applyOptions', 'forgetCapabilityTrouble'] },
    TcpWriteStalls: { actions: { type: 'setWritesStalled', params: true } },
    TcpWriteProgresses: { actions: { type: 'setWritesStalled', params: false } },
  },
});
