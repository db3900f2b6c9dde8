// The statecharts. Under each are its last transitions, or those of the part that was clicked.
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { printable } from '../../../../protocol/text.js';
import type { Transition } from '../../chart.js';
import { timeText } from '../model/time.js';
import type { View } from '../view.js';
import { Earlier } from './earlier.js';
import { eventName, litAt, machinesOf, type Shown } from './shown.js';
import { type Part, Statechart } from './statechart.js';

/** The innermost two keys tell the states apart. Those in Waiting need only one. */
const nameOf = (path: string): string =>
  path
    .replace(/^Waiting\./, '')
    .split('.')
    .slice(-2)
    .join('.') || 'Any state';

const NOT_RUNNING: Readonly<Record<Shown['kind'], string>> = {
  session: 'No session machine runs at this time.',
  receiving: 'No machine runs at this time. One starts with the first session of each family.',
  advertising: 'No machine runs at this time. One runs while the session is Established.',
  restarting: 'No machine runs at this time.',
};

interface RuleProps {
  readonly transition: Transition;
  readonly note?: string;
  readonly connection?: string | undefined;
}

function Rule({ transition, note, connection }: RuleProps) {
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

function Subtitle({ kind, view }: { readonly kind: Shown['kind']; readonly view: View }) {
  const { lane, families, family } = view;
  const peer = lane.peer === null ? 'a peer' : printable(lane.peer);
  if (kind === 'session') return <span class="note">with {peer}</span>;
  if (kind === 'restarting') return <span class="note">our restart</span>;
  return (
    <>
      <span class="note">
        {kind === 'receiving' ? "what becomes of the peer's routes" : 'how we send our table'}
      </span>
      {families.length > 1 ? (
        <select
          aria-label="Family"
          value={family}
          onChange={({ currentTarget }) => view.choose({ family: currentTarget.value })}
        >
          {families.map((each) => (
            <option key={each}>{each}</option>
          ))}
        </select>
      ) : (
        <b>{family}</b>
      )}
    </>
  );
}

interface MachineProps {
  readonly shown: Shown;
  readonly view: View;
  /** In the place of its title. */
  readonly tabs: ComponentChildren;
}

function Machine({ shown, view, tabs }: MachineProps) {
  const { kind, title, chart } = shown;
  const { cursor } = view;
  // A step elsewhere brings the last transitions back.
  const [pick, setPick] = useState<{ part: Part; index: number; kind: Shown['kind'] }>();
  const picked = pick?.index === view.index && pick.kind === kind ? pick.part : undefined;
  const lit = litAt(shown, cursor, view.steps[view.index]);
  const rules = chart.transitions.filter(({ from, arrow }) => picked === from || picked === arrow);
  const description = chart.boxes.find(({ path }) => path === picked)?.description;
  return (
    <section class="panel machine" aria-label={title}>
      <div class="tools">
        {tabs || <h2>{title}</h2>}
        <Subtitle kind={kind} view={view} />
      </div>
      <Statechart
        title={`Statechart of the ${title}`}
        chart={chart}
        lit={lit}
        picked={picked}
        pick={(part) => setPick(part === picked ? undefined : { part, index: view.index, kind })}
      />
      <div class="aside">
        <ul class="rules">
          {picked === undefined && lit.taken.length === 0 && !lit.states.some(Boolean) && (
            <li class="note">{NOT_RUNNING[kind]}</li>
          )}
          {description && <li>{description}.</li>}
          {picked !== undefined &&
            rules.map((transition, index) => <Rule key={index} transition={transition} />)}
          {picked === undefined &&
            lit.taken.map(({ transition, step, connection }, index) => (
              <Rule
                key={index}
                transition={transition}
                note={`at ${timeText(step.at)}`}
                connection={connection}
              />
            ))}
        </ul>
        {kind === 'session' && picked === undefined && (
          <Earlier shown={shown} lit={lit} cursor={cursor} />
        )}
      </div>
    </section>
  );
}

/** The two machines of a peer's family are both wide, so they share the middle panel. */
const SHARING: readonly Shown['kind'][] = ['receiving', 'advertising'];

export function Machines({ view }: { readonly view: View }) {
  const [chosen, setChosen] = useState<Shown['kind']>('receiving');
  const machines = machinesOf(view);
  const shares = ({ kind }: Shown): boolean => SHARING.includes(kind);
  const tabs = machines.filter(shares).map(({ kind, title }) => (
    <button type="button" key={kind} aria-pressed={kind === chosen} onClick={() => setChosen(kind)}>
      {title}
    </button>
  ));
  return (
    <div class="machines">
      {machines
        .filter((shown) => !shares(shown) || shown.kind === chosen)
        .map((shown, place) => (
          <Machine key={place} shown={shown} view={view} tabs={shares(shown) && tabs} />
        ))}
    </div>
  );
}
