// Fresh, stale and long-lived routes over time, stacked.
import { useMemo } from 'preact/hooks';
import { counted, grouped } from '../../wording.js';
import { type Sample, type Totals, totalsAt } from '../model/lane.js';
import { clamp } from '../model/scale.js';
import { timeText } from '../model/time.js';
import type { View } from '../view.js';
import { Marks } from './marks.js';
import type { Ruler } from './measure.js';

/** From the top of the stack down. Each is drawn as high as itself and all below it. */
const LAYERS = [
  {
    key: 'longLived',
    name: 'long-lived',
    look: 'longLived',
    top: (it: Totals) => it.fresh + it.stale + it.longLived,
  },
  { key: 'stale', name: 'stale', look: 'stale', top: (it: Totals) => it.fresh + it.stale },
  { key: 'fresh', name: 'fresh', look: 'up', top: (it: Totals) => it.fresh },
] as const;

/** Pixels. A drop is at least this wide, however short it was. */
const NOTCH = 2;

/** The outline of a layer, for `clip-path`. Of the samples in one column, the lowest and the last show. */
function outline(
  samples: readonly Sample[],
  { x, width }: Ruler,
  share: (sample: Sample) => number,
): string {
  const columns = new Map<number, { lowest: number; last: number }>();
  let previous = 0;
  for (const sample of samples) {
    const place = x(sample.step);
    const [left, last] = [NOTCH * Math.round(clamp(place, 0, width) / NOTCH), share(sample)];
    const isInView = place >= 0 && place <= width;
    const dropped = isInView && last < previous ? last : 1;
    columns.set(left, { lowest: Math.min(columns.get(left)?.lowest ?? 1, dropped), last });
    previous = last;
  }
  let y = '100%';
  const corner = (left: number, height: number): string[] => {
    const before = y;
    y = `${(100 * (1 - height)).toFixed(2)}%`;
    return [`${left}px ${before}`, `${left}px ${y}`];
  };
  const corners = [...columns].flatMap(([left, { lowest, last }]) =>
    lowest < last ? [...corner(left, lowest), ...corner(left + NOTCH, last)] : corner(left, last),
  );
  return `polygon(${['0 100%', ...corners, `100% ${y}`, '100% 100%'].join()})`;
}

export function Plot({ view, ruler }: { readonly view: View; readonly ruler: Ruler }) {
  const { record, lane, cursor, all } = view;
  const { size } = record;
  const samples = useMemo(
    () => (all ? record.allSamples() : lane.samples),
    [all, record, lane, size],
  );
  const { peak, areas } = useMemo(() => {
    const peak = samples.reduce((most, sample) => Math.max(most, LAYERS[0].top(sample)), 0);
    const areas = LAYERS.map(({ look, top }) => {
      const clipPath = outline(samples, ruler, (sample) => top(sample) / (peak || 1));
      return <div key={look} class={`area ${look}`} style={{ clipPath }} />;
    });
    return { peak, areas };
  }, [samples, ruler, size]);
  const now = totalsAt(samples, cursor);
  const amount = (count: number): string => {
    if (now.uncounted === 0) return grouped(count);
    return count > 0 ? `at least ${grouped(count)}` : 'unknown';
  };

  return (
    <div class="row plot">
      <div class="gutter">
        <p class="note">Routes at {timeText(cursor.at)}</p>
        <dl>
          {LAYERS.map(({ key, name, look }) => (
            <div key={key}>
              <dt>
                <span class={`swatch ${look}`} /> {name}
              </dt>
              <dd data-count={key}>{amount(now[key])}</dd>
            </div>
          ))}
        </dl>
      </div>
      <div class="track">
        <Marks view={view} ruler={ruler} />
        <div class="areas">
          {areas}
          {peak > 0 && <i class="peak">{counted(peak, 'route')}</i>}
          {peak === 0 && now.uncounted > 0 && <i class="peak">The routes are not counted</i>}
        </div>
      </div>
    </div>
  );
}
