// What is caught before the YAML parser, which would explain it badly or take long over it.
import { Lexer } from 'yaml';
import { badInput, type Failure } from '../failure.js';

/** The parser takes hundreds of bytes for each word, space and mark. */
const MAX_TOKENS = 2_000_000;
export const MAX_DEPTH = 32;

const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/^[ \t]*\/[/*]/m, 'a comment must begin with #: change it, or remove it'],
  [/^```/m, 'this line is a Markdown code fence: remove it'],
  [
    /^[ \t-]*(\w+:)?[\u00a0\u2000-\u200b\u202f\u3000]/m,
    'this line has a special space character, perhaps pasted from a web page: use plain spaces',
  ],
];

/** Returns the tokens of `text`, for the parser. */
export function screen(file: string, text: string): string[] {
  const failure = (line: number, problem: string): Failure =>
    badInput(`${file}:${line}: ${problem}`);
  for (const [pattern, problem] of SLIPS) {
    const slip = pattern.exec(text);
    if (slip) throw failure(text.slice(0, slip.index).split('\n').length, problem);
  }

  const tokens: string[] = [];
  let [line, brackets, dashes] = [1, 0, 0];
  for (const token of new Lexer().lex(text)) {
    if (token === '\n') [line, dashes] = [line + 1, 0];
    else if (token === '[' || token === '{') brackets++;
    else if (token === ']' || token === '}') brackets = Math.max(brackets - 1, 0);
    else if (token === '-' || token === '?') dashes++;
    if (brackets + dashes > MAX_DEPTH) {
      throw failure(
        line,
        `the config is nested more than ${MAX_DEPTH} levels deep: look for an unclosed bracket`,
      );
    }
    if (tokens.push(token) > MAX_TOKENS) {
      const limit = `${MAX_TOKENS} YAML tokens (words, spaces and punctuation)`;
      throw badInput(`${file} has more than ${limit}: for a larger config, use graceful-bgp/node`);
    }
  }
  return tokens;
}
