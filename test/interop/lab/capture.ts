import { readFileSync } from 'node:fs';
import type { Port } from './lab.js';

const FILE = '/run/capture.pcap';

/** The BGP packets on one link, read by tshark. */
export class Capture {
  private constructor(private readonly port: Port) {}

  static async start(port: Port): Promise<Capture> {
    const command = ['dumpcap', '-q', '-P', '-i', port.device, '-f', 'tcp port 179', '-w', FILE];
    const dumpcap = port.namespace.start(command);
    await dumpcap.prints(/^File: /m);
    return new Capture(port);
  }

  /** Packets reach the file a moment after they pass, so poll for the last that matters. */
  get bytes(): Buffer {
    return readFileSync(this.port.namespace.path(FILE));
  }

  /** What tshark prints for the packets that match a display filter. */
  tshark(filter: string, options: string[], bytes = this.bytes): Promise<string> {
    const { namespace } = this.port;
    const file = namespace.write('/run/reading.pcap', bytes);
    return namespace.run('tshark', '-n', '-r', file, '-Y', filter, ...options);
  }

  /** Every BGP message in wire order: its sender, and tshark's full text for it. */
  async messages(): Promise<{ from: string; text: string }[]> {
    const frames = (await this.tshark('bgp', ['-O', 'bgp'])).split(/^Frame /m);
    return frames.flatMap((frame) => {
      const from = /^Internet Protocol.* Src: (\S+),/m.exec(frame)?.[1] ?? '';
      return frame
        .split(/^Border Gateway Protocol - /m)
        .slice(1)
        .map((text) => ({ from, text }));
    });
  }
}
