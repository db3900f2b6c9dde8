// A capture as the viewer's page, with a lane for each router's routes from each peer.
import type { Fact } from '../../account/fact.js';
import { ViewerFile } from '../viewer/file.js';
import { type Outcome, observe } from './explain.js';
import { seconds } from './findings.js';
import type { CaptureOptions } from './options.js';
import type { CaptureSource } from './source.js';

const CAVEAT =
  'These tables are what the RFCs require, given the capture. A router may have done otherwise. Only the receiving machines are shown.';

export async function capturePage(
  source: CaptureSource,
  options: CaptureOptions,
): Promise<Outcome & { readonly page: string }> {
  const file = new ViewerFile({}, 'A packet capture');
  file.warn(CAVEAT);
  const show = (fact: Fact): void => {
    file.glimpse(fact.time);
    file.show({
      seconds: fact.time,
      now: 1000 * fact.time,
      replayed: false,
      marks: [],
      shown: [],
      told: [fact],
    });
  };
  const note = (time: number, text: string, peer?: string): void =>
    show({ type: 'notice', kind: 'capture', time, text, peer });
  const outcome = await observe(source, options, {
    inspect: file.log.next,
    fact: show,
    preview({ type, time, frame, basis, text, receiver, sender, family, reason }) {
      if (type === 'departure') file.warn(`${receiver} departs from the RFCs.`);
      // The page tells UPDATEs itself.
      if (reason === 'update' || (type === 'message' && family)) return;
      note(time, `${text} (${basis}, frame ${frame})`, sender && `${sender} at ${receiver}`);
    },
  });
  for (const line of outcome.summary) note(seconds(outcome.end.time), line);
  return { ...outcome, page: await file.text({ cutOff: false }) };
}
