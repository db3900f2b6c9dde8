// Draws a chart that the build has laid out.
import { type Arrow, type Box, type Chart, type Point, STATE_FONT_SIZE } from '../../chart.js';
import { eventName, type Lit } from './shown.js';

/** A state by its path, or an arrow by its index. */
export type Part = string | number;

const CORNER = 5;
const HEAD = { length: 6, width: 3 };

/** The point `distance` from `from`, on the way to `to`. It goes half the way at most. */
function towards([x, y]: Point, [toX, toY]: Point, distance: number): Point {
  const share = Math.min(distance / Math.hypot(toX - x, toY - y), 0.5) || 0;
  return [x + (toX - x) * share, y + (toY - y) * share];
}

function lineOf(points: Arrow): string {
  const parts = points.map((point, index) => {
    const [before, after] = [points[index - 1], points[index + 1]];
    if (!before) return `M${point}`;
    if (!after) return `L${towards(point, before, HEAD.length / 2)}`;
    return `L${towards(point, before, CORNER)}Q${point} ${towards(point, after, CORNER)}`;
  });
  return parts.join('');
}

function headOf(points: Arrow): string {
  const [[fromX, fromY], [x, y]] = points.slice(-2) as [Point, Point];
  const angle = Math.atan2(y - fromY, x - fromX);
  const [along, across] = [Math.cos(angle), Math.sin(angle)];
  const [baseX, baseY] = [x - along * HEAD.length, y - across * HEAD.length];
  const [dx, dy] = [across * HEAD.width, -along * HEAD.width];
  return `M${x},${y}L${baseX + dx},${baseY + dy}L${baseX - dx},${baseY - dy}Z`;
}

const classes = (flags: Readonly<Record<string, boolean>>): string =>
  Object.keys(flags)
    .filter((name) => flags[name])
    .join(' ');

interface Props {
  readonly title: string;
  readonly chart: Chart;
  readonly lit: Lit;
  readonly picked: Part | undefined;
  readonly pick: (part: Part) => void;
}

function State({ box, lit: { states, taken }, picked, pick }: Props & { readonly box: Box }) {
  const { path, compound, initial, description, x, y, width, height } = box;
  const active = states.some((state) => `${state}.`.startsWith(`${path}.`));
  const left = !active && taken.some(({ transition }) => transition.to && transition.from === path);
  const connections = states.flatMap((state, index) => (state === path ? index + 1 : []));
  const numbered = states.filter(Boolean).length > 1 && connections.length > 0;
  return (
    // biome-ignore lint/a11y/useSemanticElements: SVG has no button.
    <g
      class={classes({
        state: true,
        compound,
        plain: !compound,
        active,
        left,
        picked: picked === path,
      })}
      data-state={path}
      role="button"
      tabindex={0}
      aria-current={active}
      onClick={() => pick(path)}
      onKeyDown={(event) => {
        if (event.key !== 'Enter' && event.key !== ' ') return;
        event.preventDefault();
        pick(path);
      }}
    >
      <title>{description}</title>
      <rect x={x} y={y} width={width} height={height} rx={6} />
      {initial && !compound && <circle cx={x + 6} cy={y + height / 2} r={2} />}
      <text x={compound ? x + 9 : x + width / 2} y={y + 16}>
        {path.split('.').at(-1)}
      </text>
      {numbered && (
        <g class="connection" transform={`translate(${x + width - 8} ${y - 3})`}>
          <rect x={-13} y={-7} width={26} height={14} rx={7} />
          <text y={3.5}>{connections.join()}</text>
        </g>
      )}
    </g>
  );
}

export function Statechart(props: Props) {
  const { title, chart, lit, picked, pick } = props;
  const taken = lit.taken.map(({ transition }) => transition.arrow);
  // What is lit comes last, and so lies on top.
  const arrows = [...chart.arrows.entries()].sort(
    ([a], [b]) => Number(taken.includes(a)) - Number(taken.includes(b)),
  );
  const states = (compound: boolean) =>
    chart.boxes.map(
      (box) => box.compound === compound && <State {...props} key={box.path} box={box} />,
    );
  return (
    <svg
      viewBox={`0 0 ${chart.width} ${chart.height}`}
      font-size={STATE_FONT_SIZE}
      aria-label={title}
    >
      {states(true)}
      {arrows.map(([index, points]) => (
        // biome-ignore lint/a11y/noStaticElementInteractions: The keyboard gets to the same transitions through their state.
        <g
          key={index}
          class={classes({ arrow: true, lit: taken.includes(index), picked: picked === index })}
          data-arrow={index}
          onClick={() => pick(index)}
        >
          <title>
            {[
              ...new Set(
                chart.transitions.flatMap((each) => (each.arrow === index ? eventName(each) : [])),
              ),
            ].join('\n')}
          </title>
          <path class="reach" d={lineOf(points)} />
          <path class="line" d={lineOf(points)} />
          <path class="head" d={headOf(points)} />
        </g>
      ))}
      {states(false)}
    </svg>
  );
}
