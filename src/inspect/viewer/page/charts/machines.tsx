// The statecharts. Under each are its last transitions.
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { printable } from '../../../../protocol/text.js';
import { timeText } from '../model/time.js';
import type { View } from '../view.js';
import { Earlier } from './earlier.js';
import { Picked, Rule } from './picked.js';
import { litAt, machinesOf, type Shown } from './shown.js';
import { type Part, Statechart } from './statechart.js';

const NOT_RUNNING: Readonly<Record<Shown['kind'], string>> = {
  session: 'The record shows no session machine at this time.',
  receiving:
    'The record shows none at this time. One starts with the first session of each family.',
  advertising: 'The record shows none at this time. One runs while the session is Established.',
  restarting: 'The record shows none at this time.',
};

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
  readonly picked: Part | undefined;
  readonly pick: (part: Part | undefined) => void;
}

function Machine({ shown, view, tabs, picked, pick }: MachineProps) {
  const { kind, title, chart } = shown;
  const { cursor } = view;
  const lit = litAt(shown, cursor, view.steps[view.index]);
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
        pick={(part) => pick(part === picked ? undefined : part)}
      />
      <div class="aside">
        <ul class="rules">
          {lit.taken.length === 0 && !lit.states.some(Boolean) && (
            <li class="note">{NOT_RUNNING[kind]}</li>
          )}
          {lit.taken.map(({ transition, step, connection }, index) => (
            <Rule
              key={index}
              transition={transition}
              note={`at ${timeText(step.at)}`}
              connection={connection}
            />
          ))}
        </ul>
        {kind === 'session' && <Earlier shown={shown} lit={lit} cursor={cursor} />}
      </div>
      {picked !== undefined && <Picked chart={chart} part={picked} close={() => pick(undefined)} />}
    </section>
  );
}

/** The two machines of a peer's family are both wide, so they share the middle panel. */
const SHARING: readonly Shown['kind'][] = ['receiving', 'advertising'];

export function Machines({ view }: { readonly view: View }) {
  const [chosen, setChosen] = useState<Shown['kind']>('receiving');
  const [picked, setPicked] = useState<{ kind: Shown['kind']; part: Part | undefined }>();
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
          <Machine
            key={place}
            shown={shown}
            view={view}
            tabs={shares(shown) && tabs}
            picked={picked?.kind === shown.kind ? picked.part : undefined}
            pick={(part) => setPicked({ kind: shown.kind, part })}
          />
        ))}
    </div>
  );
}
