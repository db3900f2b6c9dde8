import { useState } from 'preact/hooks';
import type { Source } from '../frame.js';
import { Machines } from './charts/machines.js';
import { Header } from './header.js';
import { Inspector } from './inspector.js';
import { useKeys } from './keys.js';
import type { Link, Live } from './live.js';
import type { SpeakerRecord } from './model/record.js';
import { dayTimeText, timeText } from './model/time.js';
import { Story } from './story/story.js';
import { Timeline } from './timeline/timeline.js';
import { useView } from './view.js';

interface Props {
  readonly source: Source;
  readonly record: SpeakerRecord;
  /** Absent for a file. */
  readonly live?: Live;
}

const STATUS: Readonly<Record<Link, string>> = {
  connecting: 'Connecting',
  live: 'Live',
  silent: 'Not live',
  closed: 'Not live',
};

function troubleOf({ link, heardAt }: Live): string | undefined {
  const shown = `This page shows how things stood at ${dayTimeText(heardAt)}`;
  if (link === 'closed') return `The relay has closed. ${shown}, and keeps trying to reconnect.`;
  if (link !== 'silent') return undefined;
  const seconds = Math.round((Date.now() - heardAt) / 1000);
  return `Nothing has arrived for ${seconds} s. The speaker may be frozen, or out of reach. ${shown}.`;
}

export function App({ source, record, live }: Props) {
  const relay = source.kind === 'relay' ? source : undefined;
  const view = useView(record, relay !== undefined);
  /** Undefined until the user first asks for it, and the UI is not loaded before that. */
  const [inspecting, setInspecting] = useState<boolean | undefined>(relay?.uiNamed || undefined);
  const trouble = live && troubleOf(live);
  useKeys(view);

  return (
    <div class={trouble ? 'app cut-off' : 'app'}>
      <Header view={view} status={live ? STATUS[live.link] : 'Trace'}>
        {relay && (
          <button
            type="button"
            title={inspecting ? undefined : `Shows session data to ${new URL(relay.ui).origin}`}
            onClick={() => setInspecting(!inspecting)}
          >
            {inspecting
              ? 'Back to the viewer'
              : `XState inspector at ${new URL(relay.ui).hostname}`}
          </button>
        )}
      </Header>
      {trouble && (
        <p class="alert" role="alert">
          {trouble}
        </p>
      )}
      {record.warnings.length > 0 && (
        <div class="warnings">
          {record.warnings.map((step) => (
            <button type="button" key={step.order} onClick={() => view.goTo(step)}>
              <b>⚠ {timeText(step.at)}</b> {step.warning}
            </button>
          ))}
        </div>
      )}
      {relay && inspecting !== undefined && (
        <Inspector key={live?.restarts} ui={relay.ui} hidden={!inspecting} />
      )}
      {!inspecting && (
        <main>
          <Timeline view={view} />
          <Story view={view} />
          <Machines view={view} />
        </main>
      )}
    </div>
  );
}
