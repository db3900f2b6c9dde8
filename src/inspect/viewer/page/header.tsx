import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { grouped } from '../wording.js';
import { KEYS } from './keys.js';
import { timeText } from './model/time.js';
import type { View } from './view.js';

function ThemeButton() {
  const [dark, setDark] = useState<boolean>();
  const isDark = dark ?? matchMedia('(prefers-color-scheme: dark)').matches;
  useLayoutEffect(() => {
    if (dark !== undefined) document.documentElement.style.colorScheme = dark ? 'dark' : 'light';
  }, [dark]);
  return (
    <button type="button" onClick={() => setDark(!isDark)}>
      {isDark ? 'Light' : 'Dark'}
    </button>
  );
}

const Keys = () => (
  <>
    <button type="button" popovertarget="keys">
      Keys
    </button>
    <dl id="keys" popover="auto">
      {KEYS.map(([keys, meaning]) => (
        <div key={keys}>
          <dt>{keys}</dt>
          <dd>{meaning}</dd>
        </div>
      ))}
    </dl>
  </>
);

interface Props {
  readonly view: View;
  readonly status: string;
  readonly children: ComponentChildren;
}

export function Header({ view, status, children }: Props) {
  const { record, steps, index, cursor } = view;
  return (
    <header>
      <h1>{record.speaker ?? 'graceful-bgp'}</h1>
      <span class="tag" role="status">
        {status}
      </span>
      <nav aria-label="Steps">
        <button type="button" onClick={() => view.goTo(steps[0])}>
          First
        </button>
        <button type="button" onClick={() => view.step(-1)}>
          ← Back
        </button>
        <output>
          <b>{timeText(cursor.at)}</b> <time>{record.dayTimeAt(cursor.at)}</time> step{' '}
          {grouped(index + 1)} of {grouped(steps.length)}
        </output>
        <button type="button" onClick={() => view.step(1)}>
          Next →
        </button>
        <button type="button" aria-pressed={view.atEnd} onClick={view.goToEnd}>
          {status === 'Live' ? 'Follow' : 'End'}
        </button>
      </nav>
      {children}
      <Keys />
      <ThemeButton />
    </header>
  );
}
