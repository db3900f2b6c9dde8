// Which peers to look at first. It goes by the end of the record, so that scrubbing moves no lane.
import { printable } from '../../../../protocol/text.js';
import { counted } from '../../wording.js';
import { type Lane, stateOf } from './lane.js';
import type { SpeakerRecord } from './record.js';
import { durationText } from './time.js';

export interface RankedPeer {
  readonly lane: Lane;
  readonly name: string;
  /** The worst first. Empty for a peer that had none. */
  readonly troubles: readonly string[];
}

/** The peers that held our restart up: for a second or more, and half as long as the slowest. */
function slowPeers({ deferrals }: SpeakerRecord): Map<string, number> {
  const waits = [...deferrals.values()]
    .flatMap(({ waited }) => [...waited])
    .sort(([, a], [, b]) => a - b);
  const least = Math.max((waits.at(-1)?.[1] ?? 0) / 2, 1);
  return new Map(waits.filter(([, seconds]) => seconds >= least));
}

/** From the worst to the least. False where it does not apply. */
function troublesOf(
  lane: Lane,
  peer: string,
  { deferrals }: SpeakerRecord,
  waited: number,
): (string | false)[] {
  const state = lane.session.at(-1)?.value;
  const withdrew = lane.withdrawn > 0 && `withdrew ${counted(lane.withdrawn, 'route')}`;
  return [
    lane.deleted > 0 && `lost ${counted(lane.deleted, 'route')}`,
    lane.drained !== undefined && withdrew,
    lane.deleted === 0 && lane.deletedUncounted && 'may have lost routes',
    lane.tracksOf('receiving').some((track) => stateOf(track)?.startsWith('Retaining')) && 'stale',
    [...deferrals.values()].some((deferral) => deferral.awaits(peer)) && 'awaited',
    [...deferrals.values()].some(({ late }) => late.has(peer)) && 'late for our restart',
    waited > 0 && `awaited for ${durationText(waited)}`,
    Boolean(state) && state !== 'Established' && 'down',
    lane.drops > 0 && counted(lane.drops, 'drop'),
    lane.drained === undefined && withdrew,
  ];
}

const byName = new Intl.Collator('en', { numeric: true }).compare;

export function ranked(record: SpeakerRecord): RankedPeer[] {
  const slow = slowPeers(record);
  return [...record.peers]
    .map(([peer, lane]) => {
      const waited = slow.get(peer) ?? 0;
      const all = troublesOf(lane, peer, record, waited);
      const weight = all.reduce((sum, trouble) => 2 * sum + Number(trouble !== false), 0);
      const troubles = all.filter((trouble) => trouble !== false);
      return { lane, name: printable(peer), troubles, weight, waited };
    })
    .sort(
      (a, b) =>
        b.weight - a.weight ||
        b.lane.deleted - a.lane.deleted ||
        b.waited - a.waited ||
        b.lane.withdrawn - a.lane.withdrawn ||
        byName(a.name, b.name),
    );
}

export function search(peers: readonly RankedPeer[], query: string): RankedPeer[] {
  const wanted = query.trim().toLowerCase();
  return peers.filter(({ name, troubles }) =>
    [name, ...troubles].some((text) => text.toLowerCase().includes(wanted)),
  );
}
