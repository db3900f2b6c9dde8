import { useLayoutEffect } from 'preact/hooks';
import type { View } from './view.js';

/** One press scrubs this share of the axis. */
const SCRUB = 0.02;

export const KEYS = [
  ['← →', 'The step before, or the next'],
  ['Shift ← →', 'The change to routes before, or the next'],
  [', .', 'Scrub back, or on'],
  ['Home End', 'The first step, or the end'],
  ['↑ ↓', 'The peer above, or below'],
  ['+ −', 'Zoom in, or out'],
  ['/', 'Search the peers'],
] as const;

function actionsOf(view: View, shift: boolean): Readonly<Record<string, () => void>> {
  const step = shift ? view.stepToChange : view.step;
  return {
    ArrowLeft: () => step(-1),
    ArrowRight: () => step(1),
    ',': () => view.nudge(-SCRUB),
    '.': () => view.nudge(SCRUB),
    Home: () => view.goTo(view.steps[0]),
    End: view.goToEnd,
    ArrowUp: () => view.nextPeer(-1),
    ArrowDown: () => view.nextPeer(1),
    '+': () => view.zoomBy(2),
    '=': () => view.zoomBy(2),
    '-': () => view.zoomBy(0.5),
    '/': () => document.getElementById('search')?.focus(),
  };
}

export function useKeys(view: View): void {
  useLayoutEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const { key, target, shiftKey, altKey, ctrlKey, metaKey } = event;
      if (target instanceof HTMLSelectElement && /^Arrow(Up|Down)$/.test(key)) return;
      const isTyping = target instanceof HTMLInputElement && target.type === 'search';
      if (isTyping && key === 'Enter') target.blur();
      const action = actionsOf(view, shiftKey)[key];
      if (!action || altKey || ctrlKey || metaKey || (isTyping && !/^Arrow(Up|Down)$/.test(key)))
        return;
      event.preventDefault();
      action();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  });
}
