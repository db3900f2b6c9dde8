// The few lines that come first: who restarted, how many routes were kept or lost, and why.
import { counted, grouped } from '../viewer/wording.js';
import type { CaptureFinding } from './findings.js';

const [STORIES_TOLD, DEPARTURES_TOLD] = [6, 4];

interface Total {
  readonly first: CaptureFinding;
  count: number | null;
  isSure: boolean;
  /** It did not all happen within a second. */
  isSpread?: boolean;
}

/** One router's routes from one peer. */
interface Story {
  readonly receiver: string;
  readonly sender: string;
  /** By `what`, and for a deletion by its reason too. */
  readonly totals: Map<string, Total>;
  ending?: CaptureFinding;
  endings: number;
  hasRestarted?: boolean;
  backAt?: number;
  /** The last, unless a session followed. */
  attempt?: CaptureFinding;
  isUp?: boolean;
  /** The last thing that the capture leaves open. */
  pending?: CaptureFinding;
}

const weightOf = ({ totals, ending, attempt }: Story): number =>
  [...totals.values()].reduce(
    (sum, { first, count }) => sum + (first.what === 'deleted' ? 4 + (count ?? 0) : 0),
    2 * Number(ending !== undefined) + Number(attempt !== undefined) + Math.min(totals.size, 1),
  );

function fateOf({ receiver, sender, totals, pending }: Story): string[] {
  const all = [...totals.values()];
  if (all.length === 0) return [];
  const parts = all.map(({ first: { what, time, text }, count, isSure, isSpread }) => {
    const amount = count === null ? 'an unknown number' : grouped(count);
    // An IPv6 address may end in a colon.
    const why = text.replace(
      /^.*? of \S+(, if any are stale)?: |( \(RFC [^)]*\))?\.$|\. The capture.*/g,
      '',
    );
    const words = {
      stale: `kept as stale${isSpread ? ' in all' : ''}`,
      longLived: 'long-lived',
      recovered: 'held after End-of-RIB',
      withdrawn: 'withdrawn',
      deleted: `deleted${isSpread ? ' in all, the first' : ''} at ${time} s, as ${why}`,
    }[what ?? 'withdrawn'];
    return `${isSure ? '' : 'perhaps '}${amount} ${words}`;
  });
  const isLoss = all.some(({ first }) => first.what === 'deleted' || first.what === 'withdrawn');
  const isWhole = all.every(({ isSure, count }) => isSure && count !== null);
  if (pending?.family) parts.push('some still stale when the capture ends');
  else if (isWhole && !isLoss && !pending) parts.push('none lost');
  const isRequired = all.some(({ first }) => first.basis === 'required');
  return [
    `Routes of ${sender} at ${receiver}${isRequired ? ', by the RFCs' : ''}: ${parts.join('; ')}.`,
  ];
}

function linesOf(story: Story): string[] {
  const { sender, ending, endings, hasRestarted, backAt, attempt } = story;
  const more = endings > 1 ? ` The session ends ${endings} times in all.` : '';
  const back =
    backAt === undefined
      ? ''
      : ` ${sender} is back at ${backAt} s${hasRestarted ? ', and says that it has restarted' : ''}.`;
  return [
    ...(ending ? [`At ${ending.time} s: ${ending.text}${more}${back}`] : []),
    ...fateOf(story),
    ...(attempt ? [`No session at ${attempt.time} s: ${attempt.text}`] : []),
  ];
}

export class Summary {
  departures = 0;
  readonly #stories = new Map<string, Story>();
  readonly #departures: string[] = [];
  readonly #notes = new Set<string>();

  add(finding: CaptureFinding): void {
    const { type, receiver, sender, text, what, reason, basis, count = null } = finding;
    if (type === 'departure' && this.departures++ < DEPARTURES_TOLD) this.#departures.push(text);
    if (type === 'file') this.#notes.add(text);
    if (type === 'gap')
      this.#notes.add('The capture lacks a part of what was sent, so some things are unknown.');
    if (receiver === undefined || sender === undefined) return;
    const story = this.#story(receiver, sender);
    if (type === 'ended') {
      story.ending ??= finding;
      story.endings++;
    }
    if (type === 'established' || type === 'ended') {
      for (const each of [story, this.#story(sender, receiver)]) {
        [each.isUp, each.attempt] = [type === 'established', undefined];
      }
    }
    if (type === 'established' && story.ending) story.backAt ??= finding.time;
    if (type === 'established') story.totals.delete('recovered');
    if (type === 'attempt' && !story.isUp) story.attempt = finding;
    story.hasRestarted ||= type === 'restart';
    if (type === 'pending') story.pending = finding;
    if (type !== 'routes' || reason === 'routeRefresh') return;
    const key = what === 'deleted' ? `${what} ${reason}` : `${what}`;
    const total: Total = story.totals.get(key) ?? { first: finding, count: 0, isSure: true };
    total.count = total.count === null || count === null ? null : total.count + count;
    total.isSure &&= basis !== 'unknown';
    total.isSpread ||= finding.time - total.first.time >= 1;
    story.totals.set(key, total);
  }

  get lines(): string[] {
    const stories = [...this.#stories.values()].filter((story) => weightOf(story) > 0);
    const told = stories.toSorted((a, b) => weightOf(b) - weightOf(a)).slice(0, STORIES_TOLD);
    const rest = (count: number, noun: string): string[] =>
      count > 0 ? [`The timeline has ${counted(count, `more ${noun}`)}.`] : [];
    return [
      ...(stories.length === 0
        ? ['The capture shows no session that ends, and no route that is lost.']
        : []),
      ...told
        .sort((a, b) => (a.ending?.time ?? Number.MAX_VALUE) - (b.ending?.time ?? Number.MAX_VALUE))
        .flatMap(linesOf),
      ...rest(stories.length - told.length, 'table'),
      ...this.#departures,
      ...rest(this.departures - DEPARTURES_TOLD, 'departure'),
      ...this.#notes,
    ];
  }

  #story(receiver: string, sender: string): Story {
    const key = `${receiver} ${sender}`;
    const story = this.#stories.get(key) ?? { receiver, sender, totals: new Map(), endings: 0 };
    this.#stories.set(key, story);
    return story;
  }
}
