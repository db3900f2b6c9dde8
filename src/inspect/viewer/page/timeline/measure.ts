import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Scale } from '../model/scale.js';
import type { Cursor } from '../model/time.js';

/** The time axis on the screen. */
export interface Ruler {
  readonly width: number;
  /** In pixels. It may lie outside the axis. */
  x(cursor: Cursor): number;
}

export const rulerOf = (scale: Scale, width: number): Ruler => ({
  width,
  x: (cursor) => scale.placeOf(cursor) * width,
});

const canvas = document.createElement('canvas').getContext('2d');
// That of the timeline's labels in `timeline.css`.
if (canvas) canvas.font = '11px system-ui, sans-serif';

export const widthOf = (text: string): number => canvas?.measureText(text).width ?? 0;

const PADDING = 11;

/** The first of `texts` that fits. A label is whole, or it is left out. */
export const fitting = (texts: readonly string[], width: number): string | undefined =>
  width > PADDING ? texts.find((text) => widthOf(text) + PADDING <= width) : undefined;

/** As much of `text` as fits, for a name that has no shorter form. */
export function shortened(text: string, width: number): string | undefined {
  const letters = [...text].slice(0, width / 2);
  const cuts = letters.map((_, index) => `${letters.slice(0, letters.length - index).join('')}…`);
  return fitting([text, ...cuts.slice(0, -2)], width);
}

export function useWidth() {
  const ref = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measure = (): void => setWidth(ref.current?.clientWidth ?? 0);
    const observer = new ResizeObserver(measure);
    if (ref.current) observer.observe(ref.current);
    measure();
    return () => observer.disconnect();
  }, []);
  return [ref, width] as const;
}
