import { open } from 'node:fs/promises';
import { CaptureError } from '../inspect/capture/error.js';
import { explainCapture, observe } from '../inspect/capture/explain.js';
import type { CaptureFinding } from '../inspect/capture/findings.js';
import type { CaptureOptions } from '../inspect/capture/options.js';
import { printable, quote } from '../protocol/text.js';
import type { Arguments } from './arguments.js';
import { badInput, causeOf, EXIT, isSystemError } from './failure.js';
import { type Output, warn } from './output.js';

const MAX_BACKLOG = 2 ** 16;
/** Progress is told after each so many octets. */
const PROGRESS = 2 ** 25;

function optionsOf(args: Arguments): CaptureOptions {
  const ports = args.all('port').map((text) => {
    if (/^[1-9]\d*$/.test(text) && Number(text) <= 0xffff) return Number(text);
    throw badInput(`--port must be a number from 1 to 65535, not ${quote(text)}`);
  });
  return {
    ports: ports.length > 0 ? [179, ...ports.filter((port) => port !== 179)] : undefined,
    staleTime: args.number('stale-time'),
    maxLongLivedTime: args.number('max-long-lived-time'),
    advertisementDelay: args.number('advertisement-delay'),
  };
}

async function* read(file: string, output: Output): AsyncGenerator<Uint8Array> {
  const handle = file === '-' ? undefined : await open(file);
  const size = (await handle?.stat())?.size;
  const mebibytes = (octets: number): number => Math.round(octets / 2 ** 20);
  let [done, told] = [0, 0];
  for await (const chunk of handle?.createReadStream({ highWaterMark: 2 ** 20 }) ?? process.stdin) {
    yield chunk;
    done += chunk.length;
    if (done - told >= PROGRESS) {
      told = done;
      warn(`read ${mebibytes(done)}${size ? ` of ${mebibytes(size)}` : ''} MiB`);
    }
    if (output.backlog > MAX_BACKLOG) await output.flush();
    if (output.error) return;
  }
}

const lineOf = ({ time, frame, basis, text }: CaptureFinding): string =>
  `${time.toFixed(3).padStart(9)}  ${`#${frame}`.padStart(7)}  ${basis.padEnd(8)}  ${text}\n`;

/** Each resolves to whether a router departed from the RFCs. */
type Printer = (
  source: AsyncIterable<Uint8Array>,
  options: CaptureOptions,
  output: Output,
) => Promise<boolean>;

const printTimeline: Printer = async (source, options, output) => {
  const { summary, findings } = await explainCapture(source, options);
  output.write(
    `${summary.join('\n')}\n\n  Seconds    Frame  Basis\n${findings.map(lineOf).join('')}`,
  );
  return findings.some(({ type }) => type === 'departure');
};

const printJson: Printer = async (source, options, output) => {
  const write = (line: object): void => output.write(`${printable(JSON.stringify(line))}\n`);
  const { summary, departures } = await observe(source, options, { finding: write });
  for (const line of summary) warn(line);
  return departures > 0;
};

const printPage: Printer = async (source, options, output) => {
  const { capturePage } = await import('../inspect/capture/page.js');
  const { TooLongError } = await import('../inspect/viewer/file.js');
  try {
    const { page, summary, departures } = await capturePage(source, options);
    output.write(page);
    for (const line of summary) warn(line);
    return departures > 0;
  } catch (error) {
    if (!(error instanceof TooLongError)) throw error;
    throw new CaptureError(`the capture ${error.problem}: cut it, or use --json`);
  }
};

export async function explain(args: Arguments, output: Output): Promise<number> {
  if (args.has('json') && args.has('html'))
    throw badInput('--html does not go with --json: choose one');
  const print = args.has('html') ? printPage : args.has('json') ? printJson : printTimeline;
  const name = args.file === '-' ? 'standard input' : args.file;
  try {
    const hasDeparture = await print(read(args.file, output), optionsOf(args), output);
    await output.flush();
    return hasDeparture ? EXIT.differs : EXIT.ok;
  } catch (error) {
    if (error instanceof CaptureError) throw badInput(`${name}: ${error.message}`);
    throw isSystemError(error) ? badInput(`cannot read ${name}: ${causeOf(error)}`) : error;
  }
}
