import { expect } from 'vitest';
import { DAEMONS } from '../daemons/index.js';
import { Openbgpd } from '../daemons/openbgpd.js';
import { until } from '../lab/until.js';
import { FAMILIES, fate, holds, ITS, OURS, peering, type Scenario } from './peering.js';

export const refreshes: Scenario[] = [
  {
    title: 'We ask for a route refresh',
    daemons: DAEMONS,
    departs: ['OpenBGPD'],
    async run(lab, name) {
      const { us, daemon } = await peering(lab, name);
      const since = us.effects.length;
      for (const family of FAMILIES)
        await us.handle({ type: 'routes.refresh', peer: name, family });
      let expected = ITS;
      if (daemon instanceof Openbgpd) {
        // It discards the requests: a later route is all that arrives.
        await until(async () =>
          expect((await daemon.neighbor()).stats.message.received.route_refresh).toBe(2),
        );
        expected = ['198.51.100.128/26'];
        await daemon.cli('network', 'add', ...expected);
      }
      await until(() => {
        const updates = us.all('routes.update', since).flatMap((effect) => effect.updates);
        expect(new Set(updates.flatMap(({ announced }) => announced))).toEqual(new Set(expected));
      });
      expect(fate(us)).toEqual([]);
    },
  },
  {
    title: 'It asks for a route refresh',
    daemons: ['BIRD', 'FRR', 'OpenBGPD', 'ExaBGP'],
    async run(lab, name) {
      const { us, daemon } = await peering(lab, name);
      // A new attribute that we tell it of only when asked shows that it took the answer.
      await us.ask({ do: 'originate', attributes: { asPath: [64511] } });
      await daemon.refresh();
      await until(async () => {
        const paths = (await daemon.routes()).map(({ asPath }) => asPath.at(-1));
        expect(paths).toEqual(OURS.map(() => 64511));
      });
      await holds(daemon, OURS);
      await until(() =>
        expect(us.all('routes.advertise').filter(({ refresh }) => refresh)).toHaveLength(2),
      );
      expect(fate(us)).toEqual([]);
    },
  },
];
