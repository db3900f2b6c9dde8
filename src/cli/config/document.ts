import {
  type Alias,
  Composer,
  type CST,
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  Parser,
  visit,
  type YAMLMap,
} from 'yaml';
import { printable } from '../../protocol/text.js';
import { badInput, type Failure } from '../failure.js';
import { MAX_DEPTH, screen } from './screen.js';
import { mayCitePassword, misreadPassword, QUOTE_IT, withoutPasswords } from './secrecy.js';
import { Ambiguous, FAMILY_MAP_KEYS, LIST_KEYS, meaningOf, NOT_UNICODE } from './values.js';

/** With aliases followed. */
const MAX_VALUES = 1_000_000;

const SYNTAX_FIXES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: 'a tab indents this line: use spaces',
};

/** What `byPath` has for `path`, or for the nearest thing around it. */
export function nearest(byPath: ReadonlyMap<string, number>, path: string): number | undefined {
  let known = path;
  while (known !== '' && !byPath.has(known)) {
    known = known.slice(0, Math.max(known.lastIndexOf('.'), known.lastIndexOf('['), 0));
  }
  return byPath.get(known);
}

/** As `Parser.parse`, which would cut the text into tokens a second time. */
function* syntaxTree(tokens: readonly string[], lines: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const token of tokens) yield* parser.next(token);
  yield* parser.end();
}

/** A YAML or JSON file as plain values, which remembers where each came from. */
export class ConfigDocument {
  readonly value: unknown;
  readonly #file: string;
  readonly #lines = new LineCounter();
  /** By path, as a UsageError writes it: `peers[0].holdTime`. */
  readonly #offsets = new Map<string, number>();
  readonly #anchored = new Map<Alias, Node | undefined>();
  #values = 0;

  constructor(file: string, text: string) {
    this.#file = file;
    // The parser's own check of keys takes quadratic time.
    const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
    const tree = syntaxTree(screen(file, text), this.#lines);
    const [first, second] = composer.compose(tree, true, text.length);
    // Its second argument makes `compose` yield a document even for an empty text.
    const document = first as Document.Parsed;
    const [error] = document.errors;
    if (error) {
      const general = `${error.message}: check the indentation, quotes and commas here and just above`;
      // The second byte of a character of some code pages reads as a backslash or a bracket.
      const isLegacy = text.slice(Math.max(error.pos[0] - 1, 0), error.pos[1]).includes('\ufffd');
      const fix = isLegacy ? `this line ${NOT_UNICODE}` : SYNTAX_FIXES[error.code];
      const discreet = `this line is not valid YAML or JSON, and is not shown as it has a password: check the quotes and commas`;
      throw this.#failure(
        error.pos[0],
        fix ?? (mayCitePassword(text, error.pos[0]) ? discreet : general),
      );
    }
    if (second)
      throw this.#failure(second.range[0], 'a second YAML document begins here: keep only one');
    if (text.includes('*')) this.#findAnchors(document);
    this.value = this.#read(document.contents, '', '', 0);
  }

  /** The line of each path, but for the items of `announce`. */
  get lines(): Map<string, number> {
    const lines = new Map<string, number>();
    this.#offsets.forEach((offset, path) => {
      if (!path.startsWith('announce[')) lines.set(path, this.#lines.linePos(offset).line);
    });
    return lines;
  }

  /** `message`, at the line of `path` or of the nearest thing around it that the file has. */
  failureAt(path: string, message: string): Failure {
    return this.#failure(nearest(this.#offsets, path) ?? 0, message);
  }

  #findAnchors(document: Document): void {
    const anchors = new Map<string, Node>();
    visit(document, {
      Node: (_, node, path) => {
        if (path.length > 2 * MAX_DEPTH) return visit.SKIP;
        if (isAlias(node)) this.#anchored.set(node, anchors.get(node.source));
        else if (node.anchor) anchors.set(node.anchor, node);
        return undefined;
      },
    });
  }

  #failure(offset: number, message: string): Failure {
    const line = Math.max(this.#lines.linePos(offset).line, 1);
    return badInput(`${this.#file}:${line}: ${withoutPasswords(message)}`);
  }

  #resolve(given: unknown, path: string, depth: number): unknown {
    if (++this.#values > MAX_VALUES || depth > MAX_DEPTH) {
      const limit = depth > MAX_DEPTH ? `${MAX_DEPTH} levels` : `${MAX_VALUES} values`;
      throw this.failureAt(
        path,
        `the config has more than ${limit} once its aliases are expanded: simplify it`,
      );
    }
    if (!isAlias(given)) return given;
    const node = this.#anchored.get(given);
    if (node) return node;
    if (/password/i.test(path)) throw this.failureAt(path, QUOTE_IT);
    const name = given.source;
    throw this.#failure(given.range?.[0] ?? 0, `*${name} has no anchor: put &${name} above it`);
  }

  /** `key` is the nearest above the node, so that of a list for its items. */
  #read(given: unknown, path: string, key: string, depth: number): unknown {
    const node = this.#resolve(given, path, depth);
    if (isMap(node)) return Object.fromEntries(this.#entries(node, path, key, depth));
    if (isSeq<Node>(node)) {
      return node.items.map((item, index) => {
        this.#offsets.set(`${path}[${index}]`, item.range?.[0] ?? 0);
        return this.#read(item, `${path}[${index}]`, key, depth + 1);
      });
    }
    if (!isScalar(node)) return null;
    try {
      return meaningOf(key, node.source ?? '', node.type !== 'PLAIN');
    } catch (error) {
      if (!(error instanceof Ambiguous)) throw error;
      throw this.failureAt(path, `${path || 'config'}: ${error.message}`);
    }
  }

  #entries(map: YAMLMap, path: string, parent: string, depth: number): Map<string, unknown> {
    const entries = new Map<string, unknown>();
    const misread = misreadPassword(map, (alias) => this.#anchored.get(alias) !== undefined);
    if (misread !== undefined) throw this.#failure(misread, QUOTE_IT);
    const pairs = new Map<string, { offset: number; value: unknown }>();
    for (const { key, value } of map.items) {
      if (!isScalar(key))
        throw this.failureAt(path, 'a key here is not a plain name: use a name as the key');
      const name = key.source?.trim() ?? '';
      const normal = FAMILY_MAP_KEYS.includes(parent) ? name.toLowerCase() : name;
      const offset = key.range?.[0] ?? 0;
      if (pairs.has(normal)) throw this.#failure(offset, `${name} is given twice: keep one`);
      pairs.set(normal, { offset, value });
    }

    // A map's own keys win over those merged in, and an earlier merge over a later one.
    const merge = pairs.get('<<');
    pairs.delete('<<');
    const merged = merge ? (isSeq(merge.value) ? merge.value.items : [merge.value]) : [];
    for (const source of merged.toReversed()) {
      const node = this.#resolve(source, path, depth + 1);
      if (!isMap(node))
        throw this.#failure(merge?.offset ?? 0, '<< must name a map, as in <<: *name');
      for (const entry of this.#entries(node, path, parent, depth + 1)) entries.set(...entry);
    }

    for (const [name, { offset, value }] of pairs) {
      const inner = path === '' ? printable(name) : `${path}.${printable(name)}`;
      this.#offsets.set(inner, offset);
      const isFamily = FAMILY_MAP_KEYS.includes(parent);
      const read = this.#read(value, inner, isFamily ? parent : name, depth + 1);
      const isLone = LIST_KEYS.includes(name) && !Array.isArray(read);
      entries.set(name, isLone ? [read].filter((item) => item !== null) : read);
    }
    return entries;
  }
}
