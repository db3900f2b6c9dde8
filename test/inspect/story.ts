// Recordings made in the simulator, for the tests of traces, diagrams and the command line.
import { recordTo } from 'graceful-bgp/inspect';
import { createSimulator } from 'graceful-bgp/sim';
import { CORE_AS, DROPPED, EDGE_AS, PREFIXES } from '../../src/cli/demo/scenario.js';

/** Two routers with a session up and the edge's routes at the core, which is being recorded. */
export function network({ peer = 'edge', config = {}, simulator = {}, ...options } = {}) {
  const lines = [];
  const sim = createSimulator(simulator);
  const record = recordTo((line) => lines.push(line));
  const speakers = [];
  const createSpeaker = (...given) => {
    speakers.push(record(...given));
    return speakers.at(-1);
  };
  const core = sim.addRouter('core', { localAs: CORE_AS, createSpeaker, ...options });
  const edge = sim.addRouter(peer, { localAs: EDGE_AS });
  const both = { gracefulRestart: { mode: 'full' }, ...config };
  const link = sim.link(core, edge, { config: [{ ...both, passive: true }, both] });
  for (const prefix of PREFIXES) edge.announce(prefix);
  sim.run(1);
  return { sim, core, edge, link, speakers, trace: () => lines.join('') };
}

/** The demo's story: the edge is killed after a second, and comes back with one route less. */
export function restartTrace(options = {}) {
  const { sim, edge, trace } = network(options);
  edge.crash();
  edge.withdraw(DROPPED);
  sim.run(1);
  edge.restart();
  sim.run(1);
  return trace();
}

/** Text that means something to a terminal, JSON, Markdown, Mermaid or HTML. */
export const HOSTILE =
  '"q"\r\n\u001b[2J\u009b1m\u202e;us->>us:x #35; <img src=x onerror=alert(1)><br>%%{init:{}}%% $$a$$ ``` style a:#f; ﬂ°°60¶ß é';

/** The peer shuts down with `HOSTILE` as its text. */
export function shutdownTrace(options = {}) {
  const { sim, edge, trace } = network(options);
  edge.handle({ type: 'peer.stop', peer: 'core', message: HOSTILE });
  sim.run(1);
  return trace();
}

/** What `HOSTILE` looks like wherever it is shown. */
export const HOSTILE_SHOWN = String.raw`"\"q\"\r\n\u001b[2J\u009b1m\u202e;us->>us:x #35; <img src=x onerror=alert(1)><br>%%{init:{}}%% $$a$$ ${'```'} style a:#f; ﬂ°°60¶ß é"`;

/** Any control or format character but a line break. */
export const UNPRINTABLE = /[^\n\P{C}]/u;

/** The trace with `edit` applied to the JSON of each line. */
export const edited = (trace, edit) =>
  trace.replace(/.+/g, (line) => {
    const json = JSON.parse(line);
    edit(json);
    return JSON.stringify(json);
  });

/** The trace with an effect that no speaker gives and no story shows, on the line of each number. */
export const differingAt = (trace, ...numbers) =>
  trace
    .split('\n')
    .map((line, index) =>
      numbers.includes(index + 1)
        ? edited(line, ({ effects }) => effects.push({ type: 'timer.set', at: -1 }))
        : line,
    )
    .join('\n');
