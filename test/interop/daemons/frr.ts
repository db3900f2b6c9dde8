import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import type { Family } from 'graceful-bgp';
import type { Program } from '../lab/program.js';
import { DEADLINE, until } from '../lab/until.js';
import {
  afiOf,
  Daemon,
  ITS_TARGET,
  isIpv6,
  isLinkLocal,
  nameIn,
  type OwnRoute,
  parseAsPath,
  type Route,
  type Shown,
  type StartMode,
  when,
} from './daemon.js';

const RUN = '/run/frr';

const FAMILIES = {
  'ipv4-unicast': 'ipv4 unicast',
  'ipv6-unicast': 'ipv6 unicast',
  'ipv4-multicast': 'ipv4 multicast',
  'ipv6-multicast': 'ipv6 multicast',
  'ipv4-labeled-unicast': 'ipv4 labeled-unicast',
  'ipv6-labeled-unicast': 'ipv6 labeled-unicast',
  'ipv4-vpn': 'ipv4 vpn',
  'ipv6-vpn': 'ipv6 vpn',
  'ipv4-flowspec': 'ipv4 flowspec',
  'ipv6-flowspec': 'ipv6 flowspec',
  'l2vpn-evpn': 'l2vpn evpn',
};

/** Where a `network` statement goes. Labeled routes come from the unicast table. */
const sectionOf = (family: Family): string =>
  `address-family ${nameIn(FAMILIES, family).replace('labeled-', '')}`;

export class Frr extends Daemon {
  readonly name = 'FRR';
  #zebra: Program | undefined;

  /**
   * Commands of vtysh, and the output of the last. They go straight to the socket that vtysh uses,
   * since vtysh takes a tenth of a second to start. An answer ends in three zeros and a status.
   */
  async cli(...commands: string[]): Promise<string> {
    const socket = connect(this.port.namespace.path(`${RUN}/bgpd.vty`)).setEncoding('utf8');
    const chunks = socket[Symbol.asyncIterator]();
    let answer = '';
    try {
      for (const command of ['enable', ...commands]) {
        socket.write(`${command}\0`);
        for (answer = ''; answer.slice(-4, -1) !== '\0\0\0'; ) {
          const { value, done } = await chunks.next();
          assert(!done, 'bgpd closed its socket');
          answer += value;
        }
        assert.equal(answer.at(-1), '\0', `${command}: ${answer}`);
      }
    } finally {
      socket.destroy();
    }
    return answer.slice(0, -4);
  }

  configure(...lines: string[]): Promise<string> {
    return this.cli('configure terminal', `router bgp ${this.config.as}`, ...lines);
  }

  /** For 120 s after any start FRR sets the R bit, so nobody waits for its End-of-RIB. */
  settled(): Promise<void> {
    const check = async (): Promise<void> =>
      assert.doesNotMatch(await this.cli('show thread timers'), /startup_timer/);
    return until(check, 120 + DEADLINE);
  }

  override async kill(): Promise<void> {
    // Zebra first: alive, it would take the routes of a dead bgpd out of the kernel.
    await this.program.freeze();
    await this.#zebra?.kill();
    await super.kill();
  }

  async version(): Promise<string> {
    return /FRRouting (\S+)/.exec(await this.cli('show version'))?.[1] ?? '';
  }

  async established(): Promise<boolean> {
    return (await this.#neighbor()).bgpState === 'Established';
  }

  async routes(): Promise<Route[]> {
    const routes: Route[] = [];
    for (const afi of ['ipv4', 'ipv6']) {
      const show = async (filter: string) =>
        JSON.parse(await this.cli(`show bgp ${afi} unicast ${filter} json`)).routes ?? {};
      const table = await show('');
      const longLived = await show('community llgr-stale');
      for (const prefix in table) {
        for (const { peerId, removed, valid, nexthops, path, stale = false } of table[prefix]) {
          if (peerId !== this.neighborAddress || removed || !valid) continue;
          const route = { prefix, nextHop: nexthops[0].ip, asPath: parseAsPath(path), stale };
          routes.push({ ...route, longLived: prefix in longLived });
        }
      }
    }
    return routes;
  }

  async shown(family: Family): Promise<Shown[]> {
    return (await this.#details(family))
      .filter(
        (text) =>
          text.includes(`from ${this.neighborAddress} `) ||
          text.includes(`"peerId":"${this.neighborAddress}"`),
      )
      .map((text) => ({
        text,
        stale: /\(stale\)|"stale":true/.test(text),
        longLived: text.includes('llgr-stale'),
      }));
  }

  withdraw({ family, text }: OwnRoute): Promise<unknown> {
    return this.configure(
      sectionOf(family),
      `no network ${text.replace(/ route(-map|rmac) .*/, '')}`,
    );
  }

  async onlyToCustomer(prefix: string): Promise<number | undefined> {
    const text = await this.cli(`show bgp ${afiOf(prefix)} unicast ${prefix} json`);
    return JSON.parse(text).paths[0].otc;
  }

  shutdown(text: string): Promise<unknown> {
    return this.configure(`neighbor ${this.neighborAddress} shutdown message ${text}`);
  }

  reset(): Promise<unknown> {
    return this.cli(`clear bgp ${this.neighborAddress}`);
  }

  refresh(): Promise<unknown> {
    return this.cli(
      ...['ipv4', 'ipv6'].map((afi) => `clear bgp ${afi} unicast ${this.neighborAddress} soft in`),
    );
  }

  override async heard(text: string): Promise<boolean> {
    return (await this.#neighbor()).lastShutdownDescription === text;
  }

  protected configFile(mode: StartMode): string {
    const { as, routerId, neighbor, passive, holdTime, restartTime, longLivedTime, prefixes } =
      this.config;
    const peer = `neighbor ${this.neighborAddress}`;
    const { addPath, extendedNextHop, role, requireRole, password, ttlSecurity } = this.config;
    const linkLocal = isLinkLocal(this.localAddress);
    const [first, second] = this.origins;
    const origin = (as: number | undefined): string =>
      when(as, `route-map FROM${as} permit 10\n set as-path prepend ${as}\n exit`);
    const network = (prefix: string): string =>
      `network ${prefix} ${when(first, `route-map FROM${first}`)}\n`;
    const paths = (ipv6: boolean): string => `
      ${prefixes.map((prefix) => when(isIpv6(prefix) === ipv6, network(prefix))).join('')}
      ${when(second, `redistribute kernel route-map FROM${second}`)}
      ${peer} ${addPath ? 'addpath-tx-all-paths' : 'disable-addpath-rx'}`;
    const unicast = `
      address-family ipv4 unicast
        ${paths(false)}
        ${peer} route-map OUT4 out
      exit-address-family
      address-family ipv6 unicast
        ${paths(true)}
        ${peer} activate
        ${peer} route-map OUT6 out
      exit-address-family`;
    const { families } = this.config;
    const others = [
      ...(families ?? []).map(
        (family) => `address-family ${nameIn(FAMILIES, family)}\n ${peer} activate`,
      ),
      ...this.originates.map(({ family, text }) => `${sectionOf(family)}\n network ${text}`),
    ].map((section) => `${section}\n exit-address-family\n`);
    // The route maps also keep it from sending our own routes back to us.
    return `
      bgp as-path access-list OWN permit ${this.config.echo ? '.*' : `^(${this.origins.join('|')})$`}
      ${this.origins.map(origin).join('\n')}
      route-map OUT4 permit 10
        match as-path OWN
        ${when(!extendedNextHop, `set ip next-hop ${this.port.ipv4}`)}
      exit
      route-map OUT6 permit 10
        match as-path OWN
        ${when(!linkLocal, `set ipv6 next-hop global ${this.port.ipv6}`)}
      exit
      route-map TARGET permit 10
        set extcommunity rt ${ITS_TARGET}
      exit
      router bgp ${as}
        bgp router-id ${routerId}
        no bgp ebgp-requires-policy
        no bgp network import-check
        ${when(families, 'no bgp default ipv4-unicast')}
        bgp log-neighbor-changes
        bgp graceful-restart${this.config.gracefulRestart ? '' : '-disable'}
        ${when(mode === 'restart', 'bgp graceful-restart preserve-fw-state')}
        bgp graceful-restart restart-time ${restartTime}
        ${when(!this.config.notification, 'no bgp graceful-restart notification')}
        ${when(longLivedTime, `bgp long-lived-graceful-restart stale-time ${longLivedTime}`)}
        ${peer} remote-as ${neighbor.as}
        ${when(linkLocal, `${peer} interface ${this.port.device}`)}
        ${when(extendedNextHop, `${peer} capability extended-nexthop`)}
        ${when(role, `${peer} local-role ${role} ${when(requireRole, 'strict-mode')}`)}
        ${when(password, `${peer} password ${password}`)}
        ${when(ttlSecurity, `${peer} ttl-security hops ${ttlSecurity}`)}
        ${when(passive, `${peer} passive`)}
        ${peer} timers ${Math.floor(holdTime / 3)} ${holdTime}
        ${peer} timers connect 2
        ${families ? others.join('') : unicast}
      exit
    `;
  }

  protected async launch(file: string, mode: StartMode): Promise<Program> {
    const { namespace } = this.port;
    await namespace.run('sh', '-c', `rm -rf ${RUN} && install -d -o frr -g frr ${RUN}`);
    // It has one network statement to a prefix, so a second path comes from the kernel's table.
    if (this.origins.length > 1)
      await namespace.ip(...this.config.prefixes.map((to) => `route replace blackhole ${to}`));
    // -P 0: no vty on TCP. -K: keep the kernel routes of the last run for that many seconds.
    const common = ['-P', '0', '--log', 'stdout'];
    const keep = mode === 'restart' ? ['-K', '240'] : [];
    this.#zebra = namespace.start(['/usr/lib/frr/zebra', '-f', '/dev/null', ...common, ...keep]);
    await until(() => assert(existsSync(namespace.path(`${RUN}/zebra.vty`)), 'zebra is not up'));
    const noKernel = this.config.kernel ? [] : ['-n'];
    return namespace.start(['/usr/lib/frr/bgpd', '-f', file, ...common, ...noKernel]);
  }

  protected ready(): Promise<unknown> {
    return until(async () => assert(await this.#neighbor()));
  }

  /** A text for each destination. No one command gives that in every family. */
  async #details(family: Family): Promise<string[]> {
    const show = `show bgp ${nameIn(FAMILIES, family)}`;
    if (family === 'l2vpn-evpn')
      return (await this.cli(`${show} route detail`)).split('BGP routing table entry');
    if (family.endsWith('flowspec')) {
      const { routes = {} } = JSON.parse(await this.cli(`${show} json detail`));
      return Object.entries(routes).map((entry) => JSON.stringify(entry));
    }
    const prefixes = (await this.cli(`${show} json`)).matchAll(/"([\da-f.:]+\/\d+)": /g);
    return Promise.all([...prefixes].map(([, prefix]) => this.cli(`${show} ${prefix}`)));
  }

  async #neighbor() {
    return JSON.parse(await this.cli('show bgp neighbors json'))[this.neighborAddress];
  }
}
