import { shutdownMessage } from 'graceful-bgp';
import { expect } from 'vitest';
import type { Daemon, DaemonName } from '../daemons/daemon.js';
import { Frr } from '../daemons/frr.js';
import { DAEMONS } from '../daemons/index.js';
import { until } from '../lab/until.js';
import type { RemoteSpeaker } from '../speaker/remote.js';
import { converged, fate, holds, meets, OURS, peering, purged, type Scenario } from './peering.js';

const WITH_N: DaemonName[] = ['FRR', 'GoBGP'];
const TEXT = 'back at 06:00';
const HOLD_TIME = 9;

/** Waits for the first session to end, and gives the NOTIFICATION that ended it. */
async function ending(us: RemoteSpeaker) {
  const { reason } = await until(() => {
    const change = us.all('session.changed').find(({ from }) => from === 'Established');
    if (!change) throw new Error('the session is still up');
    return change;
  });
  if (!('notification' in reason)) return { how: reason.kind };
  const { code, subcode, data } = reason.notification;
  const inner = code === 6 && subcode === 9 ? ` around ${data[0]}/${data[1]}` : '';
  const verb = reason.kind === 'notificationSent' ? 'sent' : 'received';
  return { how: `${verb} ${code}/${subcode}${inner}`, text: shutdownMessage(reason.notification) };
}

interface Ending {
  readonly title: string;
  readonly daemons: readonly DaemonName[];
  readonly departs?: readonly DaemonName[];
  readonly notification: boolean;
  readonly holdTime?: number;
  cause(us: RemoteSpeaker, daemon: Daemon): Promise<unknown>;
  /** The NOTIFICATION as we saw it, and which sides keep the other's routes. */
  outcome(name: DaemonName): { how: RegExp; we: boolean; it: boolean };
}

/** Ends a session, and looks at both tables once it is back but before we have sent ours again. */
const ends = ({ cause, outcome, notification, holdTime = 600, ...row }: Ending): Scenario => ({
  ...row,
  async run(lab, name) {
    // Only with preserve-fw-state does FRR set F after a mere reset.
    const mode = name === 'FRR' ? 'restart' : 'cold';
    const { us, daemon } = await peering(lab, name, { mode, daemon: { notification, holdTime } });
    expect((await us.session(1)).negotiated.notification).toBe(notification);
    const expected = outcome(name);
    await us.ask({ do: 'hold' });
    await cause(us, daemon);
    expect((await ending(us)).how).toMatch(expected.how);
    await us.session(2);
    await until(async () => expect(await daemon.established()).toBe(true));
    await holds(daemon, expected.it ? OURS : [], 'stale');
    await us.ask({ do: 'release' });
    await converged(us, daemon);
    // GoBGP comes back with F=0, where RFC 8538 section 4 asks for 1.
    const sweep = name === 'GoBGP' ? 'forwardingNotPreserved' : 'endOfRib';
    expect(fate(us)).toEqual(expected.we ? ['markStale', `purgeStale: ${sweep}`] : purged(name));
  },
});

async function ourHoldTimerExpires(us: RemoteSpeaker, daemon: Daemon): Promise<void> {
  await daemon.program.freeze();
  await ending(us);
  daemon.program.thaw();
}

async function itsHoldTimerExpires(us: RemoteSpeaker, daemon: Daemon): Promise<void> {
  await us.program.freeze();
  await until(async () => expect(await daemon.established()).toBe(false));
  us.program.thaw();
}

const weReset =
  (hard: boolean) =>
  (us: RemoteSpeaker, { name }: Daemon) =>
    us.handle({ type: 'peer.reset', peer: name, hard });

export const notifications: Scenario[] = [
  ends({
    title: 'We reset without N, and both purge',
    daemons: DAEMONS,
    notification: false,
    cause: weReset(false),
    outcome: () => ({ how: /^sent 6\/4$/, we: false, it: false }),
  }),
  ends({
    title: 'Its hold timer expires without N, and both purge',
    daemons: DAEMONS,
    departs: ['GoBGP'],
    notification: false,
    holdTime: HOLD_TIME,
    cause: itsHoldTimerExpires,
    outcome: (name) => ({ how: /4\/0$/, we: false, it: name === 'GoBGP' }),
  }),
  ends({
    title: 'We reset with N, and both retain',
    daemons: WITH_N,
    departs: ['GoBGP'],
    notification: true,
    cause: weReset(false),
    outcome: () => ({ how: /^sent 6\/4$/, we: true, it: true }),
  }),
  ends({
    title: 'It resets with N, and we retain',
    daemons: WITH_N,
    departs: WITH_N,
    notification: true,
    async cause(_, daemon) {
      if (daemon instanceof Frr) await daemon.configure('no bgp hard-administrative-reset');
      await daemon.reset();
    },
    // RFC 8538 section 4 has the sender retain as well. Neither daemon does.
    outcome: () => ({ how: /^received 6\/4$/, we: true, it: false }),
  }),
  ends({
    title: 'Our hold timer expires with N, and both retain',
    daemons: WITH_N,
    departs: ['GoBGP'],
    notification: true,
    holdTime: HOLD_TIME,
    cause: ourHoldTimerExpires,
    outcome: () => ({ how: /^sent 4\/0$/, we: true, it: true }),
  }),
  ends({
    title: 'Its hold timer expires with N, and both retain',
    daemons: WITH_N,
    departs: ['GoBGP'],
    notification: true,
    holdTime: HOLD_TIME,
    cause: itsHoldTimerExpires,
    outcome: () => ({ how: /4\/0$/, we: true, it: true }),
  }),
  ends({
    title: 'We send a Hard Reset, and both purge',
    daemons: WITH_N,
    notification: true,
    cause: weReset(true),
    outcome: () => ({ how: /^sent 6\/9 around 6\/4$/, we: false, it: false }),
  }),
  {
    title: 'It shuts down with N: a Hard Reset',
    daemons: WITH_N,
    departs: ['GoBGP'],
    async run(lab, name) {
      const { us, daemon } = await peering(lab, name, { daemon: { notification: true } });
      await daemon.shutdown(TEXT);
      // RFC 8538 section 5.1 wants a Hard Reset here. After GoBGP's plain Cease we must retain.
      const hard = name !== 'GoBGP';
      expect(await ending(us)).toEqual({
        how: hard ? 'received 6/9 around 6/2' : 'received 6/2',
        text: TEXT,
      });
      await meets(us, [hard ? 'purge: sessionEnded' : 'markStale']);
    },
  },
  {
    title: 'It shuts down with a text',
    daemons: ['BIRD', 'FRR', 'GoBGP', 'OpenBGPD'],
    async run(lab, name) {
      const { us, daemon } = await peering(lab, name);
      await daemon.shutdown(TEXT);
      expect(await ending(us)).toEqual({ how: 'received 6/2', text: TEXT });
      await meets(us, purged(name));
    },
  },
  {
    title: 'We shut down with a text',
    daemons: DAEMONS,
    departs: ['ExaBGP'],
    async run(lab, name) {
      const { us, daemon } = await peering(lab, name);
      expect(await daemon.heard(TEXT)).toBe(false);
      await us.handle({ type: 'peer.stop', peer: name, message: TEXT });
      // ExaBGP fails on any valid text, and answers the NOTIFICATION with one of its own.
      const shown = name === 'ExaBGP' ? 'notification sent (1,0)' : TEXT;
      await until(async () => expect(await daemon.heard(shown)).toBe(true));
      await holds(daemon, []);
      await holds(us, []);
    },
  },
];
