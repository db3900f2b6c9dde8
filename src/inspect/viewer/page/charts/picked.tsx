// The transitions of a state or an arrow that was clicked, by target. It moves no chart.
import type { Chart, Transition } from '../../chart.js';
import { eventName } from './shown.js';
import type { Part } from './statechart.js';

/** The innermost two keys tell the states apart. Those in Waiting need only one. */
const nameOf = (path: string): string =>
  path
    .replace(/^Waiting\./, '')
    .split('.')
    .slice(-2)
    .join('.') || 'Any state';

interface RuleProps {
  readonly transition: Transition;
  readonly note?: string;
  readonly connection?: string | undefined;
}

export function Rule({ transition, note, connection }: RuleProps) {
  const { from, to, guard, source } = transition;
  return (
    <li>
      {connection && <div class="note">On {connection}:</div>}
      <b>{to ? `${nameOf(from)} → ${nameOf(to)}` : `${nameOf(from)} stays`}</b>{' '}
      {note && <time class="note">{note}</time>}{' '}
      <code>
        {eventName(transition).replaceAll('_', '_\u200b')}{' '}
        {guard && <span class="guard">[{guard}]</span>}
      </code>{' '}
      <cite>{source}</cite>
    </li>
  );
}

/** Those of one event keep their order, in which their guards are tried. */
const byEvent = (a: Transition, b: Transition): number =>
  (a.number ?? 1000) - (b.number ?? 1000) || a.event.localeCompare(b.event);

export function Picked({ chart, part, close }: { chart: Chart; part: Part; close: () => void }) {
  const rules = chart.transitions.filter(({ from, arrow }) => part === from || part === arrow);
  const box = chart.boxes.find(({ path }) => path === part);
  return (
    <div class="picked-rules">
      <div class="tools">
        <h2>{box ? `Transitions of ${nameOf(box.path)}` : 'Transitions of the arrow'}</h2>
        <button type="button" onClick={close}>
          Close
        </button>
      </div>
      {box && <p class="note">{box.description}.</p>}
      {[...chart.boxes.map(({ path }) => path), undefined].map((target) => {
        const group = rules.filter(({ to }) => to === target).sort(byEvent);
        return (
          group.length > 0 && (
            <details key={`${part} ${target}`} open>
              <summary>
                {target ? `To ${nameOf(target)}` : 'No change of state'} ({group.length})
              </summary>
              <ul class="rules">
                {group.map((transition, index) => (
                  <Rule key={index} transition={transition} />
                ))}
              </ul>
            </details>
          )
        );
      })}
    </div>
  );
}
