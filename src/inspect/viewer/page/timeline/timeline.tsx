// The plot and the lanes, on one time axis.
import { useMemo, useRef } from 'preact/hooks';
import { printable } from '../../../../protocol/text.js';
import { counted } from '../../wording.js';
import { clamp } from '../model/scale.js';
import { timeText } from '../model/time.js';
import type { View } from '../view.js';
import { Lanes } from './lanes.js';
import { rulerOf, useWidth } from './measure.js';
import { Plot } from './plot.js';
import { ticksOf } from './ticks.js';

/** Pixels within which the pointer lands on a step. */
const SNAP = 5;

function Tools({ view }: { readonly view: View }) {
  const { lane, all, stretch, zoom, everyone } = view;
  const hasPlot = view.record.speaker !== undefined;
  const whose = all || lane.peer === null ? 'all peers' : printable(lane.peer);
  return (
    <div class="tools">
      <h2>{hasPlot ? `Routes of ${whose}` : 'Timeline'}</h2>
      {hasPlot && everyone.length > 1 && (
        <label>
          <input type="checkbox" checked={all} onChange={() => view.choose({ all: !all })} /> All
          peers
        </label>
      )}
      <label title="Gives each step room, so that a millisecond shows beside an hour">
        <input
          type="checkbox"
          checked={stretch}
          onChange={() => view.choose({ stretch: !stretch })}
        />{' '}
        Stretch busy moments
      </label>
      <button
        type="button"
        aria-label="Zoom out"
        disabled={zoom === 1}
        onClick={() => view.zoomBy(0.5)}
      >
        −
      </button>
      <button type="button" aria-label="Zoom in" onClick={() => view.zoomBy(2)}>
        +
      </button>
    </div>
  );
}

export function Timeline({ view }: { readonly view: View }) {
  const { record, scale, cursor, stretch, everyone } = view;
  const [axis, width] = useWidth();
  const ruler = useMemo(() => rulerOf(scale, width), [scale, width]);
  const ticks = useMemo(() => ticksOf(scale, ruler, stretch), [scale, ruler, stretch]);
  const dragging = useRef(false);

  const placeOf = ({ clientX }: PointerEvent): number =>
    clamp((clientX - (axis.current?.getBoundingClientRect().left ?? 0)) / width);
  const press = (event: PointerEvent): void => {
    const { target, currentTarget } = event;
    if (
      !(target instanceof Element && currentTarget instanceof Element) ||
      target.closest('button')
    )
      return;
    const peer = target.closest<HTMLElement>('[data-peer]')?.dataset.peer;
    const family = target.closest<HTMLElement>('[data-family]')?.dataset.family;
    if (family) view.choose({ family });
    if (peer !== undefined) view.choose({ peer });
    if (!target.closest('.track')) return;
    dragging.current = true;
    currentTarget.setPointerCapture(event.pointerId);
    view.scrub(
      placeOf(event),
      SNAP / width,
      peer === undefined ? undefined : record.peers.get(peer),
    );
  };

  return (
    <section
      class="panel timeline"
      aria-label="Timeline"
      style={{ '--cursor': `${clamp(ruler.x(cursor), 0, width)}px` }}
      onPointerDown={press}
      onPointerMove={(event) => dragging.current && view.scrub(placeOf(event), SNAP / width)}
      onLostPointerCapture={() => {
        dragging.current = false;
      }}
    >
      <Tools view={view} />
      <div class="above">
        {record.speaker === undefined ? (
          <p class="remark">
            Messages, timers and counts of routes need <code>createSpeaker: relay.watch()</code>.
          </p>
        ) : (
          <Plot view={view} ruler={ruler} />
        )}
        <div class="row axis">
          <div class="gutter">
            <input
              id="search"
              type="search"
              aria-label="Search the peers"
              placeholder={`Search ${counted(everyone.length, 'peer')}`}
              value={view.query}
              onInput={({ currentTarget }) =>
                view.choose({ query: currentTarget.value, peer: undefined })
              }
            />
          </div>
          <div
            ref={axis}
            class="track"
            role="slider"
            tabIndex={0}
            aria-label="Time"
            aria-valuemin={record.from}
            aria-valuemax={record.until}
            aria-valuenow={cursor.at}
            aria-valuetext={timeText(cursor.at)}
          >
            {ticks.map(({ left, text, before }) => (
              <span
                key={text}
                class={before ? 'tick before' : 'tick'}
                style={{ left: `${left}px` }}
              >
                <i>{text}</i>
              </span>
            ))}
          </div>
        </div>
      </div>
      <div class="lanes">
        <Lanes view={view} shared={{ ruler, cursor, size: record.size }} />
      </div>
    </section>
  );
}
