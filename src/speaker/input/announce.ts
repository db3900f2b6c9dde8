// The `announce` key of a config: the routes that we originate.
import * as v from 'valibot';
import { extendedNextHopCapability } from '../../protocol/capabilities.js';
import { UsageError } from '../../protocol/errors.js';
import type { Family } from '../../protocol/family.js';
import { MAX_MESSAGE_LENGTH } from '../../protocol/messages.js';
import { DEFAULT_ENCODING } from '../../wire/check-update.js';
import { buildUpdates, checkAddress, checkPrefix, type PathAttributes } from '../../wire/index.js';
import { fields, list, parse, text } from './validation.js';

/** Prefixes of one family with the same attributes. */
export interface Originated {
  /** Where the config has them. */
  readonly path: string;
  readonly family: Family;
  readonly prefixes: string[];
  readonly attributes: Partial<PathAttributes>;
  /** Only these get them: the ids of peers, and ranges of dynamic peers. */
  readonly peers?: readonly string[];
}

/** The codec checks these. */
const attribute = v.optional(v.unknown());

const group = fields({
  prefixes: list(text),
  peers: v.optional(list(text)),
  nextHop: v.optional(text),
  origin: attribute,
  asPath: v.optional(list(v.unknown())),
  med: attribute,
  localPref: attribute,
  communities: attribute,
  largeCommunities: attribute,
});

const schema = list(v.lazy((item) => (typeof item === 'object' && item !== null ? group : text)));

/** Stands in for the address of a session that is yet to come. */
const someNextHop = (family: Family): string =>
  family === 'ipv4-unicast' ? '192.0.2.1' : '2001:db8::1';

const LENIENT_PEER = {
  encoding: DEFAULT_ENCODING,
  maxMessageLength: MAX_MESSAGE_LENGTH,
  internal: true,
  capabilities: [extendedNextHopCapability(['ipv4-unicast'])],
};

function checkAttributes({ path, family, prefixes, attributes }: Originated): void {
  const { nextHop = someNextHop(family), asPath = [] } = attributes;
  if (checkAddress(nextHop, `${path}.nextHop`).family !== family && family === 'ipv6-unicast') {
    const problem = `must have the same IP version as ${prefixes[0]}: list IPv4 and IPv6 prefixes in separate entries`;
    throw new UsageError(`${path}.nextHop`, problem);
  }
  const whole = { origin: 'igp', ...attributes, asPath, nextHop } as const;
  try {
    buildUpdates(
      { announced: [{ family, prefixes: prefixes.slice(0, 1), attributes: whole }] },
      LENIENT_PEER,
      {
        onOversize() {
          throw new UsageError(path, 'the attributes do not fit in one UPDATE: shorten them');
        },
      },
    );
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const field = error.field.replace(/^announced\[0\](\.attributes)?/, path);
    throw new UsageError(field, error.message.slice(`${error.field}: `.length));
  }
}

export function parseAnnounce(input: unknown, root = 'announce'): Originated[] {
  const groups = new Map<string, Originated>();
  const seen = new Map<string, { originated: Originated; path: string }>();
  for (const [index, item] of parse(schema, input, root).entries()) {
    const entry: v.InferOutput<typeof group> =
      typeof item === 'string' ? { prefixes: [item] } : item;
    const { prefixes, peers, ...attributes } = entry;
    const alike = JSON.stringify([attributes, peers]);
    const path = `${root}[${index}]`;
    for (const [place, given] of prefixes.entries()) {
      const field = typeof item === 'string' ? path : `${path}.prefixes[${place}]`;
      const { family, prefix } = checkPrefix(given, field);
      const fresh = {
        path,
        family,
        prefixes: [],
        attributes,
        ...(peers && { peers }),
      } as Originated;
      const originated = groups.get(`${family} ${alike}`) ?? fresh;
      groups.set(`${family} ${alike}`, originated);
      const other = seen.get(prefix);
      if (other && other.originated !== originated) {
        const samePeers = String(other.originated.peers) === String(peers);
        const problem = samePeers
          ? 'with different attributes: keep one'
          : 'for other peers: list them all in one entry';
        throw new UsageError(path, `${given} is also in ${other.path}, ${problem}`);
      }
      seen.set(prefix, { originated, path });
      originated.prefixes.push(prefix);
    }
  }
  for (const originated of groups.values()) checkAttributes(originated);
  return [...groups.values()];
}
