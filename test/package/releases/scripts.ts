// The examples that run to their end by themselves.
import { createWebSocketReceiver } from '@statelyai/inspect';
import { expect, test } from 'vitest';
import { eventually } from './user.js';

export function scripts({ start }) {
  test.each([
    ['first-steps', ['forwarding.markStale tcp.connect session.changed timer.set', "[ 'edge' ]"]],
    [
      'machine',
      [
        'dial',
        'send OPEN',
        'send KEEPALIVE',
        'Established',
        'send NOTIFICATION',
        'delete the routes',
        'Idle',
      ],
    ],
    [
      'rib',
      [
        '203.0.113.0/24 via 192.0.2.1',
        '203.0.113.0/24 via 192.0.2.1',
        'near restarts',
        'near stays away',
        '203.0.113.0/24 via 192.0.2.2',
      ],
    ],
    [
      'wire',
      [
        'withdrawn 203.0.113.0/24',
        'announced 2001:db8:1::/48,2001:db8:2::/48 via 2001:db8::1',
        'End-of-RIB ipv6-unicast',
      ],
    ],
  ])('%s prints what it did at the release', async (name, lines) => {
    expect(await start([`built/${name}.js`]).lines()).toEqual(lines);
  });

  test('node-host prints a table, a change and the purge at its stop', async () => {
    const lines = await start(['built/node-host.js']).lines();
    expect([...lines.slice(0, 2), ...lines.slice(2).sort()]).toEqual([
      'added 198.51.100.0/24',
      'added 203.0.113.0/24',
      'removed 198.51.100.0/24',
      'removed 203.0.113.0/24',
    ]);
  });

  test('own-host carries routes through a restart', async () => {
    expect(await start(['use-libraries.mjs', 'own-host']).lines()).toEqual([
      '10.2.0.0/16,10.3.0.0/16',
      '10.2.0.0/16 stale,10.3.0.0/16 stale',
      '10.2.0.0/16',
      '10.1.0.0/16',
    ]);
  });

  test('record writes traces that replay, from the start and from a snapshot', async () => {
    expect(await start(['use-libraries.mjs', 'record']).lines()).toEqual([
      '1 Connect',
      '2 OpenSent',
    ]);
  });

  // The viewer is a program, so the hosted page is never asked for.
  test('inspect plays a restart to its first viewer', async () => {
    const program = start(['built/inspect.js', '50']);
    await eventually(() => expect(program.seen.stdout).toMatch(/http\S+ /));
    const states = [];
    createWebSocketReceiver({ server: `ws${/http(\S+)/.exec(program.seen.stdout)[1]}` }).subscribe(
      ({ snapshot }) => states.push(JSON.stringify(snapshot?.value)),
    );
    expect((await program.lines()).at(-1)).toMatch(/^edge is back/);
    await eventually(() =>
      expect(states.join()).toMatch(
        /Established.*Synchronized.*Restarting.*Recovering.*Synchronized/,
      ),
    );
  });
}

export function routingScripts({ start }) {
  test('families reads a VPN route, and a family with a format of its own', async () => {
    expect(await start(['built/families.js']).lines()).toEqual([
      '64496:1:192.0.2.0/24 has label 100',
      '[rd:0000fbf000000001][ve:5][offset:1]',
    ]);
  });

  test('routing prefers its customer, and gives transit to nobody else', async () => {
    expect(await start(['use-routing.mjs', 'routing']).lines()).toEqual([
      'forwards 10.1.0.0/16 via 192.0.2.2,10.2.0.0/16 via 192.0.2.3',
      'customer has 10.2.0.0/16,192.0.2.0/24',
      'other has 10.1.0.0/16,192.0.2.0/24',
    ]);
  });

  test('routing-own-host exchanges routes, and withdraws one', async () => {
    expect(await start(['use-routing.mjs', 'routing-own-host']).lines()).toEqual([
      'we have 10.2.0.0/16',
      'it has 10.1.0.0/16,10.3.0.0/16',
      'it has 10.1.0.0/16',
    ]);
  });
}
