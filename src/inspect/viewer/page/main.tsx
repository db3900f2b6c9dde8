// The page's script. Preact sets all text as text, and nothing here writes markup.
import { render } from 'preact';
import type { Delivery, Source } from '../frame.js';
import { App } from './app.js';
import { Live } from './live.js';
import { SpeakerRecord } from './model/record.js';

const source: Source = JSON.parse(document.getElementById('source')?.textContent ?? '');
const root = document.body.appendChild(document.createElement('div'));

function open(delivery: Delivery): void {
  const record = new SpeakerRecord();
  record.add(delivery);
  render(<App source={source} record={record} />, root);
}

function unpack(base64: string): Promise<Delivery> {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip')),
  ).json();
}

if (source.kind === 'file') {
  unpack(source.journal).then(open, () => {
    root.textContent = 'The record in this file is damaged. Make the file again from the trace.';
  });
} else {
  const draw = (): void => render(<App source={source} record={live.record} live={live} />, root);
  const live: Live = new Live(draw);
  draw();
}
