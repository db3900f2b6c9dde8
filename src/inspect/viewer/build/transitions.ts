// What a transition of XState's says about itself.
import type { AnyStateNode, AnyTransitionDefinition } from 'xstate';
import type { Transition } from '../chart.js';
import { MACHINES } from '../machines.js';

const CITATION = /^RFC \d+ section \d+(\.\d+)*/;

/** The events that a later RFC adds to a state, whose own section does not know them. */
const ADDED_BY: Readonly<Record<string, string>> = {
  SendHoldTimer_Expires: 'RFC 9687 section 4.3',
  TcpWriteStalls: 'RFC 9687 section 4.3',
  TcpWriteProgresses: 'RFC 9687 section 4.3',
  RouteRefreshMsg: 'RFC 2918 section 4',
  RequestRouteRefresh: 'RFC 2918 section 4',
  BoRR: 'RFC 7313 section 4',
  EoRR: 'RFC 7313 section 4',
  HardReset: 'RFC 8538 section 4',
};

/** The same for the session machine alone. In the others, the state's section is the closer one. */
const ADDED_TO_SESSION: Readonly<Record<string, string>> = {
  AdvertiseRoutes: 'RFC 4724 section 4',
  RoutesAdvertised: 'RFC 4724 section 4',
  RestartStatusChanged: 'RFC 4724 section 4',
};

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

/** One that cites no section gets that of its event, or of the state whose rule it is. */
export function describeTransition(transition: AnyTransitionDefinition): Transition {
  const { source, description = '', eventType } = transition;
  const target = transition.target?.[0];
  const isStart = source === source.machine.root.initial.target[0];
  const added =
    ADDED_BY[eventType] ?? (source.machine === MACHINES.session && ADDED_TO_SESSION[eventType]);
  const section = added || sectionOf((isStart && target) || source);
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
