// What the reader looks at, and the ways to change that.
import { useMemo, useRef, useState } from 'preact/hooks';
import type { RouteChange } from '../../../account/counts.js';
import type { Happening, Lane } from './model/lane.js';
import type { SpeakerRecord } from './model/record.js';
import { clamp, Scale } from './model/scale.js';
import { type Cursor, compare, cursorAt, lastIndex, type Step } from './model/time.js';
import { ranked, search } from './model/trouble.js';

const MAX_ZOOM = 2 ** 20;

interface Choice {
  /** Default: the one in most trouble. */
  readonly peer?: string | null;
  readonly family?: string;
  /** Default: the end, as it moves on. */
  readonly cursor?: Cursor;
  /** Of the mark that was clicked last: all that it stands for. */
  readonly marked?: readonly Happening[];
  /** The plot shows all peers together, and not the chosen one. */
  readonly all: boolean;
  readonly query: string;
  readonly stretch: boolean;
  readonly zoom: number;
}

export type View = ReturnType<typeof useView>;

/** A finished record opens where its worst peer last lost routes, which is what most readers ask. */
function opening(record: SpeakerRecord): Partial<Choice> {
  const { happenings = [], drained } = ranked(record)[0]?.lane ?? {};
  const last = (kind: RouteChange['kind']) =>
    happenings.findLast(({ change }) => change.kind === kind);
  const loss = last('deleted') ?? drained ?? last('stale');
  return { cursor: loss?.step, family: loss?.change.family };
}

/** Stays with `family` unless the step is all about another. */
function familyFor({ moves = [] }: Step, family: string | undefined): string | undefined {
  const moved = moves.flatMap((move) => (move.taken.length > 0 && move.family) || []);
  return moved.some((each) => each === family) ? family : (moved[0] ?? family);
}

/** The visible part of `whole`. It moves only when `place` would leave it. */
function useZoom(whole: Scale, zoom: number, place: number): Scale {
  const window = useRef({ left: 0, zoom });
  const seenAt = (place - window.current.left) * window.current.zoom;
  if (zoom !== window.current.zoom || seenAt < 0 || seenAt > 1) {
    window.current = { left: clamp(place - 0.5 / zoom, 0, 1 - 1 / zoom), zoom };
  }
  const { left } = window.current;
  return useMemo(() => whole.zoomed(left, zoom), [whole, left, zoom]);
}

export function useView(record: SpeakerRecord, live: boolean) {
  const [choice, setChoice] = useState<Choice>(() => ({
    all: false,
    query: '',
    stretch: true,
    zoom: 1,
    ...(live ? {} : opening(record)),
  }));
  const choose = (change: Partial<Choice>): void => setChoice((old) => ({ ...old, ...change }));
  const { size, from, until } = record;
  const { all, marked, query, stretch, zoom } = choice;

  const everyone = useMemo(() => ranked(record), [record, size]);
  const peers = useMemo(() => search(everyone, query), [everyone, query]);
  const chosen = typeof choice.peer === 'string' ? record.peers.get(choice.peer) : undefined;
  const lane = chosen ?? (peers[0] ?? everyone[0])?.lane ?? record.own;
  const steps = useMemo(() => record.stepsOf(lane), [record, lane, size]);
  const cursor = choice.cursor && choice.cursor.at >= from ? choice.cursor : cursorAt(until);
  const index = lastIndex(steps, (step) => compare(step, cursor) <= 0);
  const families = [...new Set(lane.tracks.flatMap((track) => track.family ?? []))];
  const family = families.find((each) => each === choice.family) ?? families[0];

  const happenings = useMemo(() => {
    if (!all) return lane.happenings;
    const everyones = [...record.peers.values()].flatMap((each) => each.happenings);
    return everyones.sort((a, b) => compare(a.step, b.step));
  }, [all, record, lane, size]);
  const whole = useMemo(() => {
    const busy = new Set([...steps, ...(all ? happenings.map(({ step }) => step) : [])]);
    const knots = stretch ? [...busy].filter(({ routine }) => !routine).sort(compare) : [];
    return Scale.over(from, until, knots);
  }, [steps, all, happenings, from, until, stretch]);
  const scale = useZoom(whole, zoom, clamp(whole.placeOf(cursor)));

  const goTo = (step: Step | undefined): void =>
    step && choose({ cursor: step, peer: step.peer ?? lane.peer, family: familyFor(step, family) });
  const nearest = (among: readonly Step[], direction: 1 | -1): Step | undefined =>
    direction > 0
      ? among.find((step) => compare(step, cursor) > 0)
      : among.findLast((step) => compare(step, cursor) < 0);

  return {
    record,
    everyone,
    peers,
    lane,
    steps,
    cursor,
    /** Of the last step up to the cursor. */
    index,
    family,
    families,
    scale,
    all,
    /** Those in the plot. */
    happenings,
    marked,
    query,
    stretch,
    zoom,
    atEnd: choice.cursor === undefined,
    choose,
    goTo,
    step: (direction: 1 | -1) => goTo(nearest(steps, direction)),
    stepToChange: (direction: 1 | -1) =>
      goTo(
        nearest(
          lane.happenings.map(({ step }) => step),
          direction,
        ),
      ),
    /** By a share of the axis. Between two steps of one instant there is no place to stop. */
    nudge(share: number): void {
      const next = scale.cursorAt(scale.placeOf(cursor) + share);
      if (compare(next, cursor) * share > 0) choose({ cursor: next, peer: lane.peer });
      else goTo(nearest(steps, share > 0 ? 1 : -1));
    },
    goToEnd: () => choose({ cursor: undefined }),
    /** To a place on the axis, or to a step within `reach` of it. */
    scrub(place: number, reach: number, within: Lane = lane): void {
      const exact = scale.cursorAt(place);
      const before = lastIndex(steps, (step) => compare(step, exact) <= 0);
      const distance = (step: Step): number => Math.abs(scale.placeOf(step) - place);
      const [near] = steps
        .slice(Math.max(before, 0), before + 2)
        .sort((a, b) => distance(a) - distance(b));
      choose({
        cursor: near && distance(near) <= reach ? near : exact,
        peer: within.peer ?? lane.peer,
      });
    },
    nextPeer(direction: 1 | -1): void {
      const next = peers[peers.findIndex((each) => each.lane === lane) + direction];
      if (next) choose({ peer: next.lane.peer });
    },
    zoomBy: (factor: number) => choose({ zoom: clamp(zoom * factor, 1, MAX_ZOOM) }),
  };
}
