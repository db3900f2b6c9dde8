// A capture, from its octets to what it says.
import type { Fact } from '../../account/fact.js';
import type { Inspector } from '../../speaker/statechart/actors.js';
import { counted, grouped } from '../viewer/wording.js';
import { Connections } from './connections.js';
import { CaptureError } from './error.js';
import { CaptureFile } from './file.js';
import { type CaptureFinding, Findings } from './findings.js';
import type { Moment } from './flow.js';
import { Observer } from './observer.js';
import { type CaptureOptions, checkOptions } from './options.js';
import { hasHeaderAt } from './pieces.js';
import { isKnownLink, segmentOf } from './segment.js';
import { type CaptureSource, octetsOf } from './source.js';
import { Summary } from './summary.js';

const MAX_FINDINGS = 200_000;

/** What a capture says. Plain JSON. */
export interface CaptureExplanation {
  /** A few lines: who restarted, how many routes were kept or lost, and why. */
  readonly summary: readonly string[];
  /** In the order of time. */
  readonly findings: readonly CaptureFinding[];
}

export interface Listener {
  finding?(finding: CaptureFinding): void;
  /** These two are called in step with each other. A run of findings is told by its first. */
  preview?(finding: CaptureFinding): void;
  fact?(fact: Fact): void;
  /** Sees the receiving machines. */
  readonly inspect?: Inspector;
}

export interface Outcome {
  readonly summary: readonly string[];
  readonly departures: number;
  /** The last packet. */
  readonly end: Moment;
}

export async function observe(
  source: CaptureSource,
  options: CaptureOptions,
  listener: Listener,
): Promise<Outcome> {
  checkOptions(options);
  const { ports = [179] } = options;
  const summary = new Summary();
  const findings = new Findings((finding) => {
    summary.add(finding);
    listener.finding?.(finding);
  }, listener.preview);
  const observer = new Observer(options, findings, listener.fact, listener.inspect);
  const connections = new Connections((event) => observer.take(event));
  const seen = { time: 0, isBgp: false, isGzipDamaged: false };
  const others: { link?: number; port?: number } = {};
  const file = new CaptureFile((packet) => {
    seen.time = Math.max(seen.time, packet.time);
    if (!isKnownLink(packet.linkType)) others.link = packet.linkType;
    const segment = segmentOf(packet);
    if (!segment) return;
    const { fromPort, toPort, bytes } = segment;
    if (ports.includes(fromPort) || ports.includes(toPort)) {
      seen.isBgp = true;
      connections.add(segment, ports.includes(toPort));
    } else if (hasHeaderAt(bytes, 0)) others.port ??= Math.min(fromPort, toPort);
  });
  const onDamage = (): void => {
    seen.isGzipDamaged = true;
  };
  for await (const chunk of octetsOf(source, onDamage)) {
    file.push(chunk);
    if (file.isDamaged) break;
  }
  if (seen.isGzipDamaged && file.frames === 0)
    throw new CaptureError('the gzip data is damaged or cut off');
  const isCutOff = file.end() || seen.isGzipDamaged;
  const notes = [
    (file.isDamaged || isCutOff) &&
      `The file is ${file.isDamaged ? 'damaged' : 'cut off'} after frame ${file.frames}, and is read up to there.`,
    others.link !== undefined && `Packets of link type ${others.link} cannot be read.`,
    others.port !== undefined &&
      `There seems to be BGP on port ${others.port}: name that port to read it.`,
  ].filter((note) => note !== false);
  if (!seen.isBgp) {
    const problem = `the capture holds no BGP on TCP port ${ports.join(' or ')}, in ${counted(file.frames, 'packet')}`;
    throw new CaptureError([problem, notes.join(' ')].filter(Boolean).join('. '));
  }
  observer.endsAt = seen.time;
  connections.end();
  const end = observer.finish({ time: seen.time, frame: file.frames });
  for (const text of notes) findings.add(end, { type: 'file', basis: 'seen', text });
  findings.release(Number.POSITIVE_INFINITY);
  return { summary: summary.lines, departures: summary.departures, end };
}

/**
 * Explains what became of the routes between any routers, from a pcap or pcapng file, gzipped or
 * not. Rejects with a `CaptureError` if it is no capture, holds no BGP, or passes a limit.
 */
export async function explainCapture(
  capture: CaptureSource,
  options: CaptureOptions = {},
): Promise<CaptureExplanation> {
  const findings: CaptureFinding[] = [];
  const { summary } = await observe(capture, options, {
    finding(finding) {
      if (findings.push(finding) <= MAX_FINDINGS) return;
      throw new CaptureError(
        `the timeline passes the limit of ${grouped(MAX_FINDINGS)} lines at ${finding.time} s: cut the capture, or use explain --json, which has no such limit`,
      );
    },
  });
  return { summary, findings };
}
