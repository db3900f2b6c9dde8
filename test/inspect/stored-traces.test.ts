// Commit 5d7574d recorded these traces of version 2. The first two are from the simulator's
// routers, and the others from a speaker with no host.
import { gunzipSync } from 'node:zlib';
import { replay, sequenceDiagram, viewerPage } from 'graceful-bgp/inspect';
import { describe, expect, test } from 'vitest';
import { read } from '../docs/pages.js';

const stored = (name) => read(`test/inspect/fixtures/5d7574d/${name}.jsonl`);

const DIFFERS = /Replay differs/;
const [V4, VPN] = ['ipv4-unicast', 'ipv4-vpn'];
const purged = (family) => `routes.purgeStale ${family} endOfRib`;
const VPN_CHUNK = {
  purges: [purged(VPN), purged(V4)],
  drawn: /R=1.*>us: UPDATE.*>us: End-of-RIB ipv4-vpn.*>us: UPDATE.*>us: End-of-RIB ipv4-unicast/s,
};

const TRACES = {
  helper: { purges: [purged(V4)], drawn: /TCP fails.*p1->>us: OPEN[^\n]*R=1.*End-of-RIB/s },
  restarting: {
    purges: [`forwarding.purgeStale ${V4}`],
    drawn: /us->>p1: OPEN[^\n]*R=1.*>us: End-of-RIB.*>p1: End-of-RIB/s,
  },
  // It begins with three stale generations and half an UPDATE.
  'from-snapshot': {
    purges: [`routes.purgeStale ${V4} staleTimerExpired`, purged(V4)],
    drawn: /198\.51\.100\.0\/24.*StaleTimer.*End-of-RIB/s,
    warnings: [expect.stringContaining('made from a snapshot')],
  },
  // It has `message` events in place of `tcp.data`.
  messages: { purges: [purged(V4)], drawn: /ROUTE-REFRESH.*NOTIFICATION 6\/4.*End-of-RIB/s },
  // While routes are stale, one read has four UPDATEs, End-of-RIB, an UPDATE and End-of-RIB.
  vpn: VPN_CHUNK,
  // The same, but the second UPDATE's NLRI is malformed. No host was there to end the session.
  'vpn-malformed': VPN_CHUNK,
};

describe.each(Object.entries(TRACES))(
  'the stored trace %s',
  (name, { purges, drawn, warnings = [] }) => {
    const trace = stored(name);

    test('replays as recorded, to a synchronized session', async () => {
      const effects = [];
      const { speaker, steps, cutOff } = await replay(trace, {
        onStep: (step) => effects.push(...step.effects),
      });
      expect([steps, cutOff]).toEqual([trace.match(/^{"now"/gm).length, false]);
      expect(
        effects
          .filter(({ type }) => type.includes('.purge'))
          .map(({ type, family, reason }) => `${type} ${family} ${reason?.kind ?? ''}`.trim()),
      ).toEqual(purges);
      const [{ state, families }] = speaker.status().peers;
      expect([state, ...new Set(families.map(({ phase }) => phase))]).toEqual([
        'Established',
        'synchronized',
      ]);
    });

    test('is still compared: it differs once an End-of-RIB effect is changed', async () => {
      const changed = trace.replace(/(.*"type":"routes\.endOfRib","peer":")/s, '$1another ');
      await expect(replay(changed)).rejects.toMatchObject({ kind: 'differs' });
      expect(await sequenceDiagram(changed)).toMatch(DIFFERS);
    });

    test('gives a sequence diagram that marks no difference', async () => {
      const diagram = await sequenceDiagram(trace);
      expect(diagram).toMatch(drawn);
      expect(diagram).not.toMatch(DIFFERS);
    });

    test('gives a viewer page with no new warning', async () => {
      const [, journal] = /"journal":"(.*?)"/.exec(await viewerPage(trace));
      const { frames } = JSON.parse(gunzipSync(Buffer.from(journal, 'base64')).toString());
      expect(JSON.stringify(frames)).toContain('End-of-RIB');
      expect(frames.flatMap(({ warning }) => warning ?? [])).toEqual(warnings);
    });
  },
);
