import { printable } from '../protocol/text.js';

const WIDTH = 68;
const IN_CITATION = String.raw`\(RFC( \d+( section)?)?`;
/** Up to the last space that fits and is not inside a citation, or else all that fits. */
const LINE = new RegExp(
  String.raw`\S.{0,${WIDTH - 1}}(?<!${IN_CITATION})(?= |$)|\S.{0,${WIDTH - 1}}`,
  'gu',
);

/**
 * Anything but plain words and harmless marks. Mermaid also gives three words a meaning inside
 * text, and a word with its first letter as a code has none.
 */
const SPECIAL = /[^\p{L}\d .,:/()'"=?!_+@-]|s(?=tyle)|c(?=lassDef)|w(?=rap:)/giu;

const literal = (text: string): string =>
  text.replace(SPECIAL, (character) => `#${character.codePointAt(0)};`);

/** Any text as a label of a sequence diagram, which shows it as it is, in short lines. */
export const label = (text: string): string =>
  (printable(text).match(LINE) ?? ['""']).map(literal).join('<br>');
