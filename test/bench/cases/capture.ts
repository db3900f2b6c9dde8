// A capture of a full table through a restart: `explain` against tshark, which only decodes it.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildOpen } from 'graceful-bgp';
import { encode, endOfRib } from 'graceful-bgp/wire';
import { bundleCommandLine } from '../../../src/build/bundle-command-line.js';
import { ROOT } from '../../docs/pages.js';
import { ACK, Connection, FIN, type Packet, write } from '../../inspect/capture/write.js';
import type { Bench } from '../bench.js';
import { count } from '../report.js';
import { medians } from '../statistics.js';
import { keptOf, PEER_AS, workload } from '../workload.js';

function restart(prefixes: number): Packet[] {
  const { kept, lost } = workload('ipv4-unicast', prefixes);
  const packets: Packet[] = [];
  const session = (time: number, ...tables: Uint8Array[]): Connection => {
    const connection = new Connection(packets, [2, 1]).open(time);
    for (const [end, as] of [PEER_AS, 65001].entries()) {
      const families = [{ family: 'ipv4-unicast', forwardingState: true }] as const;
      const gracefulRestart = { restartState: end === 0, restartTime: 120, families };
      connection.write(
        time,
        end,
        encode(
          buildOpen({ as, fourOctetAs: true, routerId: `192.0.2.${2 - end}`, gracefulRestart }),
        ),
      );
    }
    for (const end of [0, 1]) connection.write(time, end, encode({ type: 'KEEPALIVE' }));
    for (const table of [...tables, encode(endOfRib('ipv4-unicast'))])
      connection.write(time + 1, 0, table);
    return connection;
  };
  session(0, kept, lost).send(10, 0, FIN | ACK);
  session(20, kept);
  return packets;
}

/** Seconds of CPU of the children that have ended, which the kernel counts in hundredths. */
function childrenCpu(): number {
  const fields = readFileSync('/proc/self/stat', 'latin1').split(') ')[1].split(' ');
  return (Number(fields[13]) + Number(fields[14])) / 100;
}

export async function capture({ prefixes, runs, report }: Bench): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'graceful-bgp-capture-'));
  const file = join(folder, 'restart.pcap');
  const kept = keptOf(prefixes);
  const subjects = [
    [
      [process.execPath, join(folder, 'main.js'), 'explain', file],
      `${count(prefixes - kept)} deleted`,
    ],
    [['tshark', '-n', '-r', file, '-Y', 'bgp'], 'UPDATE Message'],
  ] as const;
  try {
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    await bundleCommandLine(folder);
    writeFileSync(file, write(restart(prefixes)));
    const [ours, tshark] = await medians(runs, subjects, ([[command, ...args], expected]) => {
      const before = childrenCpu();
      const { error, stdout, stderr } = spawnSync(command, args, {
        encoding: 'utf8',
        maxBuffer: 2 ** 28,
      });
      assert(stdout?.includes(expected), `${command} failed: ${error ?? stderr}`);
      return { cpu: childrenCpu() - before };
    });
    report.table(
      `A capture of ${count(prefixes)} routes through a restart`,
      ['explain', 'tshark -Y bgp'],
      {
        'CPU, with start-up': { unit: 's', value: ours.cpu, base: tshark.cpu, maxRatio: 1 },
      },
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
