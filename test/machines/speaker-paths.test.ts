import { expect, test } from 'vitest';
import { branchesOf } from './branches.js';
import { once } from './explore.js';
import { MACHINES as machines } from './machines.js';
import { SPEAKER_MODELS } from './speaker-models.js';
import { exploreSpeaker } from './speaker-paths.js';

/** Why a speaker never takes a branch, and the branches that this holds for. */
const OUT_OF_REACH = {
  'A state stops its timers, so none expires in another': [
    /^session (Connect|Active) (Hold|Keepalive|IdleHold)Timer_Expires/,
    /^session (OpenSent|OpenConfirm|Established) (ConnectRetry|DelayOpen|IdleHold)Timer_Expires/,
    /^session OpenSent KeepaliveTimer_Expires/,
    /^session Idle IdleHoldTimer_Expires \[idleHoldTimerStopped/,
    /^receivingSpeaker Retaining\S* (Demoted)?StaleTimer_Expires \[(none|staleTimerStopped)/,
  ],
  'The speaker starts a passive peer with Event 4, and starts again with Events 6 and 7': [
    /^session Idle ManualStart \[passive/,
    /^session Idle AutomaticStart(_with_PassiveTcpEstablishment)?( |$)/,
  ],
  'A dial belongs to a machine in Connect, and ends when that state is left': [
    /^session (Idle|Active|OpenSent|OpenConfirm|Established) Tcp_CR_Acked/,
  ],
  'The host judges addresses and ports before it reports a connection': [/ Tcp_CR_Invalid/],
  'An OPEN is Event 20 exactly while the DelayOpenTimer runs': [
    /^session (Connect|Active) BGPOpen$/,
    /^session (OpenSent|OpenConfirm|Established) BGPOpen_with/,
  ],
  'An UPDATE is not read before Established, so it is Event 27 there': [
    /^session (Connect|Active|OpenSent|OpenConfirm) UpdateMsgErr/,
  ],
  'Reaching Established ends the other connection, and no dial follows': [
    /^session Connect BGPOpen_with\w+ \[replacesEstablished/,
  ],
  'The speaker runs the advertising machines itself, so its sessions carry none': [
    /^session Established (AdvertiseRoutes|RoutesAdvertised|RouteRefreshMsg \[advertisingBegun)/,
  ],
  'Only a second peer, which has restarted too, brings a second early round. These models have one':
    [/^advertising EarlyTable\S+ AdvertiseRoutes \[none/],
  'The speaker throws at a refresh that was not negotiated': [/ RequestRouteRefresh \[none/],
  'A stop or hard reset ends the session first, and that deletes the routes': [
    /^receivingSpeaker (Fresh|Refreshing) (PeerStopped|HardReset)/,
  ],
  'The speaker reports its peers and its start in one go': [
    /^restartingSpeaker (Down|Interrupted) (PeerStopped|PeerStarted \[peerNoLongerConcerned)/,
  ],
};

const explore = once(exploreSpeaker);
const models = Object.keys(SPEAKER_MODELS);

for (const model of models) {
  test(`createSpeaker has the state and effects of its machines alone: ${model}`, () => {
    expect(explore(model).steps).toBeGreaterThan(0);
  });
}

test('createSpeaker takes every branch of the machines but those out of its reach', async ({
  annotate,
}) => {
  const results = models.map(explore);
  const taken = new Set(results.flatMap((result) => [...result.taken]));
  const all = Object.values(machines).map(branchesOf);
  const patterns = Object.values(OUT_OF_REACH).flat();
  const matching = (some) => all.flat().filter((branch) => some.some((one) => one.test(branch)));
  const counts = all.map((list) => `${list.filter((b) => taken.has(b)).length} of ${list.length}`);
  const steps = results.reduce((total, result) => total + result.steps, 0);
  await annotate(
    `${Object.keys(machines).map((name, i) => `${name} ${counts[i]}`)}, ${steps} steps`,
  );
  for (const [why, some] of Object.entries(OUT_OF_REACH)) {
    await annotate(`${matching(some).length}: ${why}`);
  }
  expect(all.flat().filter((branch) => !taken.has(branch))).toEqual(matching(patterns));
  expect(patterns.filter((pattern) => matching([pattern]).length === 0)).toEqual([]);
});
