// What a transition of XState's says about itself.
import type { AnyStateNode, AnyTransitionDefinition } from 'xstate';
import type { Transition } from '../chart.js';

const CITATION = /^RFC \d+ section \d+(\.\d+)*/;

export const pathOf = (node: AnyStateNode): string => node.path.join('.');

const sectionIn = (description = ''): string | undefined => CITATION.exec(description)?.[0];
const rfcOf = (section = ''): string | undefined => section.split(' ')[1];

/** A state's own section may only define a term, so its parent's is better if the RFC is the same. */
function sectionOf({ description, parent }: AnyStateNode): string | undefined {
  const own = sectionIn(description);
  if (!parent) return own;
  const inherited = sectionOf(parent);
  return !own || (parent.parent && rfcOf(own) === rfcOf(inherited)) ? inherited : own;
}

function guardOf({ guard }: AnyTransitionDefinition): string | undefined {
  if (guard === undefined || typeof guard === 'string') return guard;
  if (typeof guard === 'object') return guard.type;
  throw new Error('A guard has no name, so no chart can show it');
}

/** One that cites no section gets that of the state whose rule it is. */
export function describeTransition(transition: AnyTransitionDefinition): Transition {
  const { source, description = '', eventType } = transition;
  const target = transition.target?.[0];
  const isStart = source === source.machine.root.initial.target[0];
  const section = sectionOf((isStart && target) || source);
  if (!section) throw new Error(`No RFC section covers ${eventType} in ${source.id}`);
  return {
    from: pathOf(source),
    to: target && pathOf(target),
    event: eventType || 'always',
    number: transition.meta?.event,
    guard: guardOf(transition),
    source: sectionIn(description)
      ? description
      : [section, description].filter(Boolean).join(': '),
    notable: Boolean(transition.guard || description),
  };
}
