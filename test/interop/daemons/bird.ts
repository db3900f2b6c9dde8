import assert from 'node:assert/strict';
import { connect } from 'node:net';
import type { Family } from 'graceful-bgp';
import type { Program } from '../lab/program.js';
import { until } from '../lab/until.js';
import {
  Daemon,
  isLinkLocal,
  nameIn,
  type OwnRoute,
  parseAsPath,
  type Route,
  type Shown,
  type StartMode,
  when,
} from './daemon.js';

const SOCKET = '/run/bird.ctl';

const LLGR_STALE = '(65535,6)';
const CHANNELS = {
  'ipv4-unicast': 'ipv4',
  'ipv6-unicast': 'ipv6',
  'ipv4-multicast': 'ipv4 multicast',
  'ipv6-multicast': 'ipv6 multicast',
  'ipv4-labeled-unicast': 'ipv4 mpls',
  'ipv6-labeled-unicast': 'ipv6 mpls',
  'ipv4-vpn': 'vpn4 mpls',
  'ipv6-vpn': 'vpn6 mpls',
  'ipv4-flowspec': 'flow4',
  'ipv6-flowspec': 'flow6',
};
const typeOf = (family: Family): string => nameIn(CHANNELS, family).replace(/ .*/, '');
const tableOf = (family: Family): string => family.replaceAll('-', '_');

/** The output of `show route all`. Only the first path to a destination has its name. */
function pathsIn(text: string): { name: string; body: string }[] {
  let name = '';
  const paths = text.matchAll(/^(.*?) *(?:unicast|unreachable)? *\[peer .*((?:\n\t.*)*)/gm);
  return [...paths].map(([, heading, body = '']) => {
    name = heading || name;
    return { name, body };
  });
}

export class Bird extends Daemon {
  readonly name = 'BIRD';

  /**
   * A command of birdc, straight on its socket. The session is the protocol `peer`. Each line has a
   * code or a space in front, and a code with a space ends the greeting and then the answer.
   */
  async cli(command: string): Promise<string> {
    const socket = connect(this.port.namespace.path(SOCKET)).setEncoding('utf8');
    let text = '';
    for await (const chunk of socket) {
      if (!text) socket.write(`${command}\n`);
      text += chunk;
      const [, status] = text.match(/^\d{4} .*\n/gm) ?? [];
      if (!status) continue;
      assert.doesNotMatch(status, /^[89]/, `${command}: ${status}`);
      return text.replace(/^(\d{4}[- ]| )/gm, '');
    }
    throw new Error('BIRD closed its socket');
  }

  async version(): Promise<string> {
    return /BIRD (\S+)/.exec(await this.cli('show status'))?.[1] ?? '';
  }

  async established(): Promise<boolean> {
    return (await this.cli('show protocols peer')).includes('Established');
  }

  async routes(): Promise<Route[]> {
    const text = await this.cli('show route protocol peer all');
    const stale = await this.#isHelping();
    return pathsIn(text).map(({ name: prefix, body }) => ({
      prefix,
      nextHop: /BGP.next_hop: (?::: )?(\S+)/.exec(body)?.[1] ?? '',
      asPath: parseAsPath(/BGP.as_path:(.*)/.exec(body)?.[1]),
      stale,
      longLived: body.includes(LLGR_STALE),
    }));
  }

  async shown(family: Family): Promise<Shown[]> {
    const text = await this.cli(`show route table ${tableOf(family)} protocol peer all`);
    const stale = await this.#isHelping();
    return pathsIn(text).map(({ name, body }) => ({
      text: name + body,
      stale,
      longLived: body.includes(LLGR_STALE),
    }));
  }

  withdraw(route: OwnRoute): Promise<unknown> {
    return this.cli(`disable own${this.originates.indexOf(route)}`);
  }

  async onlyToCustomer(prefix: string): Promise<number | undefined> {
    const text = await this.cli(`show route ${prefix} protocol peer all`);
    return parseAsPath(/BGP.otc:(.*)/.exec(text)?.[1])[0];
  }

  shutdown(text: string): Promise<unknown> {
    return this.cli(`disable peer "${text}"`);
  }

  reset(): Promise<unknown> {
    return this.cli('restart peer');
  }

  refresh(): Promise<unknown> {
    return this.cli('reload in peer');
  }

  protected configFile(): string {
    const { as, routerId, neighbor, passive, holdTime, restartTime, longLivedTime, kernel } =
      this.config;
    const { addPath, extendedNextHop, role, requireRole, onlyToCustomer, families } = this.config;
    const { password, ttlSecurity = 0 } = this.config;
    const multihop = ttlSecurity > 1 ? `multihop ${ttlSecurity}` : when(families, 'multihop');
    const linkLocal = isLinkLocal(this.localAddress);
    const statics = (afi: string, prefixes: string[]): string =>
      this.origins
        .map(
          (origin) => `protocol static {
            ${afi} { import filter { ${when(origin, `bgp_path.prepend(${origin});`)} accept; }; };
            ${prefixes.map((prefix) => `route ${prefix} blackhole;`).join(' ')}
          }`,
        )
        .join('\n');
    const fib = (channel: string): string =>
      `protocol kernel { persist; graceful restart on; ${channel} { export where source = RTS_BGP; }; }`;
    const channel = (afi: 'ipv4' | 'ipv6'): string => `${afi} {
      import all;
      export filter {
        if source != RTS_STATIC then reject;
        ${when(onlyToCustomer, `bgp_otc = ${onlyToCustomer};`)}
        accept;
      };
      ${when(!linkLocal, `next hop address ${this.nextHop(afi)};`)}
      ${when(addPath, 'add paths on;')}
      ${when(extendedNextHop && afi === 'ipv4', 'extended next hop on;')}
    };`;
    const table = (family: Family): string => `${typeOf(family)} table ${tableOf(family)};`;
    const own = ({ family, text }: OwnRoute, index: number): string =>
      `protocol static own${index} { ${typeOf(family)} { table ${tableOf(family)}; }; route ${text}; }`;
    const otherChannel = (family: Family): string =>
      `${nameIn(CHANNELS, family)} { table ${tableOf(family)}; import all; export where source = RTS_STATIC; };`;
    return `
      ${families?.map(table).join('\n') ?? ''}
      ${this.originates.map(own).join('\n')}
      log stderr all;
      router id ${routerId};
      protocol device {}
      ${statics('ipv4', this.ipv4Prefixes)}
      ${statics('ipv6', this.ipv6Prefixes)}
      ${when(kernel, `${fib('ipv4')} ${fib('ipv6')}`)}
      protocol bgp peer {
        local ${this.localAddress} as ${as};
        neighbor ${this.neighborAddress} as ${neighbor.as};
        ${when(linkLocal, `interface "${this.port.device}";`)}
        ${multihop || 'direct'};
        ${when(password, `password "${password}";`)}
        ${when(ttlSecurity, 'ttl security on;')}
        ${when(role, `local role ${role};`)}
        ${when(requireRole, 'require roles on;')}
        passive ${passive ? 'on' : 'off'};
        hold time ${holdTime};
        connect delay time 1;
        connect retry time 2;
        error wait time 1, 2;
        graceful restart ${this.config.gracefulRestart ? 'on' : 'off'};
        graceful restart time ${restartTime};
        ${when(longLivedTime, `long lived graceful restart on; long lived stale time ${longLivedTime};`)}
        debug { states, events, routes };
        ${(families?.map(otherChannel) ?? [channel('ipv4'), channel('ipv6')]).join('\n')}
      }`;
  }

  protected async launch(file: string, mode: StartMode): Promise<Program> {
    const restart = mode === 'restart' ? ['-R'] : [];
    return this.port.namespace.start(['bird', '-f', '-c', file, '-s', SOCKET, ...restart]);
  }

  protected ready(): Promise<unknown> {
    return until(() => this.cli('show status'));
  }

  /** BIRD shows no mark on a route, only that the session as a whole is in a restart. */
  async #isHelping(): Promise<boolean> {
    return (await this.cli('show protocols all peer')).includes('graceful restart active');
  }
}
