import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createHost } from 'graceful-bgp/node';
import { simulate } from 'graceful-bgp/sim';
import { afterAll, expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.js';
import { loadConfig } from '../../src/cli/config/load.js';
import { Announcements, audienceIn } from '../../src/cli/service/announcements.js';
import { NO_ORDERS } from '../../src/cli/service/orders.js';
import { read } from '../docs/pages.js';

const folder = mkdtempSync(join(tmpdir(), 'config-'));
afterAll(() => rmSync(folder, { recursive: true }));

function loadWhole(content) {
  const file = join(folder, 'bgp.yaml');
  writeFileSync(file, content);
  return loadConfig(file);
}

async function load(content) {
  const { host, routes } = await loadWhole(content);
  return { host, routes };
}

/** What the config's first peer, a router with `peer` as its config for us, gets by prefix. */
async function sentBy(content, address, localAs, peer) {
  const config = await loadWhole(content);
  const families = ['ipv4-unicast', 'ipv6-unicast'];
  const refusals = [];
  const announcements = new Announcements(config);
  announcements.follow(NO_ORDERS);
  const onNotice = ({ kind, text }) => kind === 'routeNotSent' && refusals.push(text);
  const start = (platform) =>
    createHost(config.host, {
      platform,
      routing: announcements.routing,
      onNotice,
    }).start();
  let routes;
  await simulate(async (sim) => {
    const router = sim.addRouter('router', { address: config.neighbors[0].address, localAs });
    sim.link(router, sim.addApplication('run', start, { address }), {
      config: { families, ...peer },
    });
    await sim.runAsync(30);
    routes = families.flatMap((family) => [...router.rib.routes('run', family)]);
  });
  return { sent: Object.fromEntries(routes.map((it) => [it.prefix, it.attributes])), refusals };
}

const YAML = `# Zürich
localAs: 65546
routerId: 192.0.2.1
peers:
  - id: edge
    address: 192.0.2.2
    remoteAs: 64497
    holdTime: 30
    enabled: true
    families: [ipv4-unicast]
    gracefulRestart:
      mode: full
      longLived: { ipv4-unicast: 3600 }
announce:
  - 198.51.100.0/24
`;

const HOST = {
  localAs: 65546,
  routerId: '192.0.2.1',
  peers: [
    {
      id: 'edge',
      address: '192.0.2.2',
      remoteAs: 64497,
      holdTime: 30,
      enabled: true,
      families: ['ipv4-unicast'],
      gracefulRestart: { mode: 'full', longLived: { 'ipv4-unicast': 3600 } },
    },
  ],
};
const JSON_TEXT = JSON.stringify({ ...HOST, announce: ['198.51.100.0/24'] }, null, '\t');
const utf16 = (text) => Buffer.from(text, 'utf16le');
const typed = (from, to) => {
  expect(YAML).toContain(from);
  return YAML.replace(from, to);
};

test.each([
  ['YAML', YAML],
  ['JSON with tabs', JSON_TEXT],
  ['JSON with a trailing comma', JSON_TEXT.replace(/\n}$/, ',\n}')],
  ['a byte-order mark', `\ufeff${JSON_TEXT}`],
  ['UTF-16LE', utf16(`\ufeff${YAML}`)],
  ['UTF-16BE', utf16(`\ufeff${YAML}`).swap16()],
  ['UTF-16LE with no mark', utf16(YAML)],
  ['UTF-16BE with no mark', utf16(YAML).swap16()],
  ['a comment in Latin-1', Buffer.from(YAML, 'latin1')],
  ['CRLF', YAML.replaceAll('\n', '\r\n')],
  ['CR', YAML.replaceAll('\n', '\r')],
  ['a version and a document mark', `---\nversion: 1\n${YAML}`],
  ['quoted numbers', YAML.replace(/(?<=: )\d+(?=\s)/g, '"$&"')],
  ['a dotted AS that ends in 0', typed('65546', '1.10')],
  ['a dotted AS with its letters', typed('65546', 'AS1.10')],
  ['families in capitals', YAML.replaceAll('ipv4-unicast', 'IPv4-Unicast')],
  ['a choice in capitals', typed('full', 'FULL')],
  ['yes for true', typed('true', 'Yes')],
  ['one family for a list', typed('[ipv4-unicast]', 'ipv4-unicast')],
  ['spaces inside quotes', typed('192.0.2.2', '" 192.0.2.2 "')],
  ['a merge', typed('holdTime: 30', '<<: [{ holdTime: 30, id: other }, { holdTime: 9 }]')],
])('reads %s', async (_, content) => {
  expect(await load(content)).toEqual({
    host: { ...HOST, selectionDeferralTime: 0 },
    routes: [
      {
        path: 'announce[0]',
        family: 'ipv4-unicast',
        prefixes: ['198.51.100.0/24'],
        attributes: {},
      },
    ],
  });
});

test.each([
  ['id: edge', 'id: 007', { id: '007' }],
  ['id: edge', 'id: no', { id: 'no' }],
  ['id: edge', '', { id: '192.0.2.2' }],
  ['mode: full', 'mode: off', { gracefulRestart: { mode: 'off' } }],
  ['64497', 'External', { remoteAs: 'external' }],
  ['64497', '"2.0"', { remoteAs: 131072 }],
  ['64497', '64.497', { remoteAs: 4194801 }],
  ['holdTime: 30', 'keepaliveTime: 2.5', { keepaliveTime: 2.5 }],
])('%s as %j', async (from, to, peer) => {
  expect((await load(typed(from, to))).host.peers[0]).toMatchObject(peer);
});

const announcing = (item) => `${YAML}  - ${item}\n`;
const dual = (item) => announcing(item).replace('[ipv4-unicast]', '[ipv4-unicast, ipv6-unicast]');

test.each([
  ['1: must be a map', ''],
  ['1: the file is UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0])],
  ['1: version: is 2, and this release reads version 1: upgrade', `version: 2\nlater: 1\n${YAML}`],
  ['1: a comment must begin with #', `// edge\n${JSON_TEXT}`],
  ['1: this line is a Markdown code fence', `\`\`\`yaml\n${YAML}\`\`\`\n`],
  ['1: this line is not in UTF-8', Buffer.from('{"id": "\x95\\\x8e"}', 'latin1')],
  ['3: this line has a special space', typed('routerId: ', 'routerId:\u00a0')],
  ['1: peers: is empty', 'peers:\nlocalAs: 1\nrouterId: 1.1.1.1'],
  ['1: waitForIgp: must be false', `waitForIgp: true\n${YAML}`],
  ['1: __proto__: is not known', `__proto__: { seed: 1 }\n${YAML}`],
  ['2: localAs: 65001.0 may be AS 65001 or, dotted, AS 4259905536', typed('65546', '65001.0')],
  ['2: localAs: 65.001 may be AS 65001 or, dotted, AS 4259841', typed('65546', '65.001')],
  ['2: localAs: 1.65536 is not a valid dotted AS number', typed('65546', '1.65536')],
  ['5: peers[0].remoteAs: is required', typed('    remoteAs: 64497\n', '')],
  ['5: peers[0].address: is required', typed('id: edge\n    address: 192.0.2.2', 'port: 1')],
  ['5: peers[0].id: "Z\ufffdrich" is not in UTF-8', Buffer.from(typed('edge', 'Zürich'), 'latin1')],
  ['8: peers[0].holdTime: 030 could be octal or decimal', typed('30', '030')],
  ['8: peers[0].holdTime: must be 0, or a whole number of seconds', typed('30', '30s')],
  ['8: peers[0].holdtime: is not known: did you mean holdTime?', typed('holdTime', 'holdtime')],
  ['8: a tab indents this line', typed('    holdTime', '\tholdTime')],
  ['8: this line has a special space', typed('    holdTime', '\u00a0\u00a0\u00a0\u00a0holdTime')],
  ['8: *time has no anchor', typed('30', '*time')],
  ['8: the config has more than 32 levels', typed('30', '&loop [*loop]')],
  ['8: peers[0].a\\u001b: is not known', typed('holdTime', '"a\\e"')],
  ['9: holdTime is given twice', typed('enabled: true', 'holdTime: 60')],
  ['10: peers[0].families[0]: "ipv4" is not an address family', typed('[ipv4-unicast]', '[IPv4]')],
  ['13: peers[0].gracefulRestart.longLived.ipv4-unicast: 3.600 may be', typed('3600', '3.600')],
  ['14: anounce: is not known: did you mean announce?', typed('announce', 'anounce')],
  ['16: a second YAML document begins here', `${YAML}---\n${YAML}`],
  ['16: announce[1]: "10.0.0.1/8" has host bits set', announcing('10.0.0.1/8')],
  ['16: announce[1].prefixes[1]: "::1" has no length', announcing('{ prefixes: [::/0, ::1] }')],
  [
    '16: announce[1].nextHop: "0.0.0.0" is the',
    announcing('{ prefixes: 10.0.0.0/8, nextHop: 0.0.0.0 }'),
  ],
  [
    '10: peers[0].maxPrefixes.l2vpn-vpls: cannot be enforced',
    typed(
      'families: [ipv4-unicast]',
      'maxPrefixes: { l2vpn-vpls: 1 }\n    families: [ipv4-unicast, l2vpn-vpls]',
    ),
  ],
  ['16: announce[1].med: expected', announcing('{ prefixes: 10.0.0.0/8, med: -1 }')],
  [
    '16: announce[1].nextHop: must have the same IP version',
    announcing('{ prefixes: 10.0.0.0/8, nextHop: "::2" }'),
  ],
  ['16: announce[1]: no peer has ipv6-unicast', announcing('2001:db8::/32')],
  ['16: announce[1]: our address towards peers[0] cannot be the next hop', dual('2001:db8::/32')],
  [
    '17: announce[2]: 10.0.0.0/8 is also in announce[1], with different attributes',
    announcing('10.0.0.0/8\n  - { prefixes: 10.0.0.0/8, med: 1 }'),
  ],
  [
    '16: announce[1].peers[0]: "egde" is no peer of this config: did you mean edge?',
    announcing('{ prefixes: 10.0.0.0/8, peers: egde }'),
  ],
  ['16: announce[1].peers: is empty', announcing('{ prefixes: 10.0.0.0/8, peers: [] }')],
  [
    '16: announce[1]: none of its peers has ipv6-unicast',
    announcing('{ prefixes: "::/0", peers: edge }'),
  ],
  [
    '16: announce[1]: 198.51.100.0/24 is also in announce[0], for other peers',
    announcing('{ prefixes: 198.51.100.0/24, peers: edge }'),
  ],
])('refuses at line %s', async (message, content) => {
  await expect(load(content)).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining(`bgp.yaml:${message}`),
  });
});

test('the samples of the manual and the help load', async () => {
  const sample = read('examples/speaker.yaml');
  expect(read('docs/command-line.md')).toContain(sample);
  const { host } = await load(sample);
  expect(host.peers[1]).toMatchObject({ id: 'backup', remoteAs: 64497, address: '192.0.2.3' });

  const ipv6 = { origin: 'igp', nextHop: '2001:db8::1', med: 50, communities: ['64496:100'] };
  expect(await sentBy(sample, '192.0.2.1', 64497)).toEqual({
    sent: {
      '198.51.100.0/24': { origin: 'igp', asPath: [64496], nextHop: '192.0.2.1' },
      '2001:db8:100::/48': { ...ipv6, asPath: [64496] },
    },
    refusals: [],
  });
  const internal = sample.replace('64497', '64496');
  const { sent } = await sentBy(internal, '192.0.2.1', 64496, { remoteAs: 'internal' });
  expect(sent['2001:db8:100::/48']).toEqual({ ...ipv6, asPath: [], localPref: 100 });

  const [inHelp] = COMMANDS.run.notes.match(/^ {2}localAs[\s\S]*?\n\n/m);
  expect((await load(inHelp)).routes).toHaveLength(1);
});

test('a range in `peers` stands for its dynamic peers, and not for a configured peer in it', async () => {
  const config = await loadWhole(`localAs: 64496
routerId: 192.0.2.1
listen: { address: 0.0.0.0 }
peers: { id: 007, address: 10.0.0.7, remoteAs: 64497 }
dynamicPeers:
  - { range: 10.0.0.0/24, template: { remoteAs: external } }
  - { range: 10.0.1.0/24, template: { remoteAs: external } }
announce:
  - { prefixes: 198.51.100.0/24, peers: 10.0.0.0/24 }
  - { prefixes: 203.0.113.0/24, peers: [007] }
`);
  const isFor = audienceIn(config);
  const peers = [
    ['007', '10.0.0.7'],
    ['10.0.0.8', '10.0.0.8'],
    ['10.0.1.8', '10.0.1.8'],
  ];
  const takers = (route) =>
    peers.flatMap(([id, address]) => (isFor(route, { id, address }) ? id : []));
  expect(config.routes.map(takers)).toEqual([['10.0.0.8'], ['007']]);
});

const UNNUMBERED = `localAs: 64496
routerId: 192.0.2.1
peers:
  - address: fe80::2%eth0
    remoteAs: external
    localAs: AS1.10
    families: [ipv4-unicast, ipv6-unicast]
    extendedNextHop: IPv4-Unicast
    addPath: { IPv6-unicast: Both }
    enhancedRouteRefresh: yes
    role: RS-Client
announce: [198.51.100.0/24, "2001:db8::/32"]
`;

test('the keys of the extensions are read as people type them', async () => {
  expect((await load(UNNUMBERED)).host.peers[0]).toMatchObject({
    localAs: 65546,
    extendedNextHop: ['ipv4-unicast'],
    addPath: { 'ipv6-unicast': 'both' },
    enhancedRouteRefresh: true,
    role: 'rs-client',
  });
});

test('an unnumbered session carries both families, if the peer takes an IPv6 next hop', async () => {
  const content = UNNUMBERED.replace(/ +role.*\n/, '');
  const self = { origin: 'igp', asPath: [65546], nextHop: 'fe80::1', linkLocalNextHop: 'fe80::1' };
  const sent = (peer) => sentBy(content, 'fe80::1%eth0', 64497, peer);
  expect(await sent({ extendedNextHop: ['ipv4-unicast'] })).toEqual({
    sent: { '198.51.100.0/24': self, '2001:db8::/32': self },
    refusals: [],
  });
  expect(await sent({})).toEqual({
    sent: { '2001:db8::/32': self },
    refusals: [expect.stringContaining('does not accept an IPv6 next hop for ipv4-unicast')],
  });
});

test('IPv4 routes for an IPv6 session without extendedNextHop are refused, with both fixes', async () => {
  await expect(load(UNNUMBERED.replace(/ +extendedNextHop.*\n/, ''))).rejects.toThrow(
    'nextHop: ADDRESS }, or set extendedNextHop in peers[0]',
  );
});
