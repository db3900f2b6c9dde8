import type { Family } from 'graceful-bgp';
import type { Program } from '../lab/program.js';
import { until } from '../lab/until.js';
import {
  afiOf,
  Daemon,
  isLinkLocal,
  nameIn,
  type OwnRoute,
  type Route,
  type Shown,
  type StartMode,
  when,
} from './daemon.js';

const API = 'unix:///run/gobgp.ctl';
const ATTEMPTS = 5;
const ESTABLISHED = 6;
const MP_REACH_NLRI = 14;
const ONLY_TO_CUSTOMER = 35;
const LLGR_STALE = 0xffff0006;

/** In its config file. */
const FAMILIES = {
  'ipv4-unicast': 'ipv4-unicast',
  'ipv6-unicast': 'ipv6-unicast',
  'ipv4-multicast': 'ipv4-multicast',
  'ipv6-multicast': 'ipv6-multicast',
  'ipv4-labeled-unicast': 'ipv4-labelled-unicast',
  'ipv6-labeled-unicast': 'ipv6-labelled-unicast',
  'ipv4-vpn': 'l3vpn-ipv4-unicast',
  'ipv6-vpn': 'l3vpn-ipv6-unicast',
  'ipv4-flowspec': 'ipv4-flowspec',
  'ipv6-flowspec': 'ipv6-flowspec',
  'l2vpn-evpn': 'l2vpn-evpn',
  '1/132': 'rtc',
  '1/134': 'l3vpn-ipv4-flowspec',
  '2/134': 'l3vpn-ipv6-flowspec',
};
/** On its command line. */
const TABLES = {
  ...FAMILIES,
  'ipv4-labeled-unicast': 'ipv4-mpls',
  'ipv6-labeled-unicast': 'ipv6-mpls',
  'ipv4-vpn': 'vpnv4',
  'ipv6-vpn': 'vpnv6',
  'l2vpn-evpn': 'evpn',
};

export class Gobgp extends Daemon {
  readonly name = 'GoBGP';

  /** On a loaded machine gobgp can give up before it has connected, so that error is tried again. */
  async cli(...args: string[]): Promise<string> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.port.namespace.run('gobgp', '--target', API, ...args);
      } catch (error) {
        const { stdout = '' } = error as { stdout?: string };
        if (attempt === ATTEMPTS || !stdout.includes('context deadline exceeded')) throw error;
      }
    }
  }

  async version(): Promise<string> {
    return /version (\S+)/.exec(await this.port.namespace.run('gobgpd', '--version'))?.[1] ?? '';
  }

  async established(): Promise<boolean> {
    return JSON.parse(await this.#neighbor('-j')).state.session_state === ESTABLISHED;
  }

  async routes(): Promise<Route[]> {
    const routes: Route[] = [];
    for (const afi of ['ipv4', 'ipv6']) {
      const table = JSON.parse(await this.cli('-j', 'global', 'rib', '-a', afi));
      for (const prefix in table) {
        for (const path of table[prefix]) {
          if (path['neighbor-ip'] !== this.config.neighbor[this.config.transport]) continue;
          const { nexthop, as_paths, communities = [] } = Object.assign({}, ...path.attrs);
          routes.push({
            prefix,
            nextHop: nexthop,
            asPath: (as_paths ?? []).flatMap(({ asns }: { asns: number[] }) => asns),
            stale: path.stale,
            longLived: communities.includes(LLGR_STALE),
          });
        }
      }
    }
    return routes;
  }

  async shown(family: Family): Promise<Shown[]> {
    const table = JSON.parse(await this.cli('-j', 'global', 'rib', '-a', nameIn(TABLES, family)));
    const shown: Shown[] = [];
    for (const name in table) {
      for (const { nlri, attrs, stale, 'neighbor-ip': from } of table[name]) {
        if (from !== this.neighborAddress) continue;
        const { communities = [] } = Object.assign({}, ...attrs);
        // MP_REACH_NLRI lists all the routes that came in the same UPDATE.
        const own = attrs.filter(({ type }: { type: number }) => type !== MP_REACH_NLRI);
        const text = JSON.stringify([name, nlri, own]);
        shown.push({ text, stale, longLived: communities.includes(LLGR_STALE) });
      }
    }
    return shown;
  }

  originate(route: OwnRoute): Promise<unknown> {
    return this.#change('add', route);
  }

  withdraw(route: OwnRoute): Promise<unknown> {
    return this.#change('del', route);
  }

  async onlyToCustomer(prefix: string): Promise<number | undefined> {
    const table = JSON.parse(await this.cli('-j', 'global', 'rib', '-a', afiOf(prefix)));
    const attributes: { type: number; value: string }[] = table[prefix][0].attrs;
    const attribute = attributes.find(({ type }) => type === ONLY_TO_CUSTOMER);
    return attribute && Buffer.from(attribute.value, 'base64').readUInt32BE();
  }

  shutdown(text: string): Promise<unknown> {
    return this.#neighbor('shutdown', '--reason', text);
  }

  reset(): Promise<unknown> {
    return this.#neighbor('reset');
  }

  refresh(): Promise<unknown> {
    throw new Error('GoBGP has no command that sends ROUTE-REFRESH');
  }

  protected override get neighborAddress(): string {
    const address = super.neighborAddress;
    return isLinkLocal(address) ? `${address}%${this.port.device}` : address;
  }

  protected configFile(): string {
    const { as, routerId, neighbor, passive, holdTime, gracefulRestart, longLivedTime } =
      this.config;
    const { password, ttlSecurity = 0 } = this.config;
    const family = (name: Family): string => `
      [[neighbors.afi-safis]]
      config.afi-safi-name = "${nameIn(FAMILIES, name)}"
      ${when(this.config.addPath, 'add-paths.config = { receive = true, send-max = 8 }')}
      mp-graceful-restart.config.enabled = ${gracefulRestart}
      long-lived-graceful-restart.config.enabled = ${longLivedTime > 0}
      long-lived-graceful-restart.config.restart-time = ${longLivedTime}`;
    return `
      [global.config]
      as = ${as}
      router-id = "${routerId}"
      [[neighbors]]
      [neighbors.config]
      neighbor-address = "${this.neighborAddress}"
      peer-as = ${neighbor.as}
      admin-down = true
      ${when(password, `auth-password = "${password}"`)}
      ${when(ttlSecurity, `[neighbors.ttl-security.config]\nenabled = true\nttl-min = ${256 - ttlSecurity}`)}
      [neighbors.timers.config]
      hold-time = ${holdTime}
      connect-retry = 2
      idle-hold-time-after-reset = 1
      [neighbors.transport.config]
      passive-mode = ${passive}
      [neighbors.graceful-restart.config]
      enabled = ${gracefulRestart}
      restart-time = ${this.config.restartTime}
      notification-enabled = ${this.config.notification}
      long-lived-enabled = ${longLivedTime > 0}
      ${this.families.map(family).join('')}`;
  }

  protected async launch(file: string, mode: StartMode): Promise<Program> {
    const { namespace } = this.port;
    await namespace.run('rm', '-f', '/run/gobgp.ctl');
    const restart = mode === 'restart' ? ['-r'] : [];
    const flags = ['-t', 'toml', '-p', '--api-hosts', API, '--pprof-disable', ...restart];
    return namespace.start(['gobgpd', '-f', file, ...flags]);
  }

  /** Routes can only be added to a running gobgpd, so the neighbour is down until they are in. */
  protected async ready(): Promise<void> {
    await this.program.prints(/Add a peer configuration/);
    await until(() => this.#neighbor());
    for (const prefix of this.config.prefixes) {
      const afi = afiOf(prefix);
      for (const [index, origin] of this.origins.entries()) {
        const path = when(origin, ` aspath ${origin} identifier ${index + 1}`);
        const route = `${prefix} nexthop ${this.nextHop(afi)} origin igp${path}`;
        await this.cli('global', 'rib', 'add', '-a', afi, ...route.split(' '));
      }
    }
    for (const route of this.originates) await this.originate(route);
    if (!this.config.file) await this.#neighbor('enable');
  }

  /** It asks for the route targets that its VRFs import, so there `text` is a VRF. */
  #change(verb: 'add' | 'del', { family, text }: OwnRoute): Promise<string> {
    const words = text.split(' ');
    if (family === '1/132')
      return this.cli('vrf', verb, ...(verb === 'add' ? words : words.slice(0, 1)));
    return this.cli('global', 'rib', verb, '-a', nameIn(TABLES, family), ...words);
  }

  #neighbor(...args: string[]): Promise<string> {
    return this.cli('neighbor', this.neighborAddress, ...args);
  }
}
