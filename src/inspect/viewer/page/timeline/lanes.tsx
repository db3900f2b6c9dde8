import { Fragment } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { counted } from '../../wording.js';
import { connectionName } from '../charts/shown.js';
import type { Lane, Track } from '../model/lane.js';
import type { RankedPeer } from '../model/trouble.js';
import type { View } from '../view.js';
import { endOfRibPhase, PHASES, waitingPhase } from './phases.js';
import { type Shared, StateRow, TimerBars } from './rows.js';

/** Only so many lanes are drawn at a time, whatever the number of peers. */
const PAGE = 25;

function FamilyRows({ lane, track, shared }: { lane: Lane; track: Track; shared: Shared }) {
  const { family = '', spans } = track;
  const phaseOf = lane.peer === null ? PHASES.restarting : PHASES.receiving;
  return (
    <>
      <StateRow {...shared} name={family} family={family} spans={spans} phaseOf={phaseOf} />
      {lane.timers.map(
        (row) => row.family === family && <TimerBars {...shared} key={row.name} row={row} />,
      )}
    </>
  );
}

/** Until we restart, all families look alike, so the chosen one stands for them. */
function OwnLane({ view, shared }: { view: View; shared: Shared }) {
  const { own, deferrals } = view.record;
  const tracks = own.tracksOf('restarting', own.timers.length > 0 ? undefined : view.family);
  return (
    <section class="lane own" aria-label="Our own route selection">
      <h3>Our own route selection</h3>
      {tracks.map((track, index) => {
        const { spans = [], endOfRib = [] } = deferrals.get(track.family ?? '') ?? {};
        return (
          <Fragment key={index}>
            <FamilyRows lane={own} track={track} shared={shared} />
            {spans.length > 0 && (
              <StateRow
                {...shared}
                name="waits for"
                family={track.family}
                spans={spans}
                phaseOf={waitingPhase}
              />
            )}
            {endOfRib.length > 0 && (
              <StateRow
                {...shared}
                name="our End-of-RIB"
                family={track.family}
                spans={endOfRib}
                phaseOf={endOfRibPhase}
              />
            )}
          </Fragment>
        );
      })}
    </section>
  );
}

/** The chosen peer also shows each of its connections, and their timers. */
function PeerLane({ peer, view, shared }: { peer: RankedPeer; view: View; shared: Shared }) {
  const { lane, name, troubles } = peer;
  const chosen = lane === view.lane;
  const connections = lane.tracksOf('session');
  const element = useRef<HTMLElement>(null);
  const wasChosen = useRef(chosen);
  useLayoutEffect(() => {
    if (chosen && !wasChosen.current) element.current?.scrollIntoView({ block: 'nearest' });
    wasChosen.current = chosen;
  }, [chosen]);
  return (
    <section ref={element} class="lane" aria-current={chosen} data-peer={lane.peer}>
      <h3>
        <button type="button" onClick={() => view.choose({ peer: lane.peer })}>
          {name}
        </button>
        {troubles.map((trouble) => (
          <span key={trouble} class="tag trouble">
            {trouble}
          </span>
        ))}
      </h3>
      <StateRow {...shared} name="session" spans={lane.session} phaseOf={PHASES.session} />
      {chosen &&
        connections.length > 1 &&
        connections.map((track, index) => (
          <StateRow
            {...shared}
            key={index}
            name={connectionName(track, index, view.cursor)}
            spans={track.spans}
            phaseOf={PHASES.session}
          />
        ))}
      {chosen &&
        lane.timers.map((row) => !row.family && <TimerBars {...shared} key={row.name} row={row} />)}
      {lane.tracksOf('receiving').map((track, index) => (
        <FamilyRows key={index} lane={lane} track={track} shared={shared} />
      ))}
    </section>
  );
}

export function Lanes({ view, shared }: { readonly view: View; readonly shared: Shared }) {
  const { record, peers, lane, query } = view;
  const [limit, setLimit] = useState(PAGE);
  const shown = peers.filter((peer, index) => index < limit || peer.lane === lane);
  const hidden = peers.length - shown.length;
  return (
    <>
      {record.own.tracks.length > 0 && <OwnLane view={view} shared={shared} />}
      {shown.map((peer) => (
        <PeerLane key={peer.lane.peer} peer={peer} view={view} shared={shared} />
      ))}
      {hidden > 0 && (
        <p class="remark">
          The search finds any of the {counted(hidden, 'other peer')}.{' '}
          <button type="button" onClick={() => setLimit(limit + PAGE)}>
            Show more
          </button>
        </p>
      )}
      {peers.length === 0 && (
        <p class="remark">{query ? 'No peer matches the search.' : 'There is no peer yet.'}</p>
      )}
    </>
  );
}
