// The first lines of data that is text.

import { visible } from '../src/names.js';

const MAX_LINES = 20;
const MAX_LINE_LENGTH = 500;

/**
 * Those lines, with their control characters escaped, or nothing if `head` does not look like text.
 *
 * @param {Uint8Array} head
 */
export function firstLines(head) {
  const mark = (head[0] ?? 0) * 256 + (head[1] ?? 0);
  const encoding = { 0xfffe: 'utf-16le', 0xfeff: 'utf-16be' }[mark] ?? 'utf-8';
  // As a stream, so that a character that is cut at the end is left out.
  const text = new TextDecoder(encoding).decode(head, { stream: true });
  // Some accents in an old encoding, or the colours of a log, leave a text readable.
  const odd = text.match(/[^\P{Cc}\t\n\r]|\ufffd/gu)?.length ?? 0;
  if (text.includes('\0') || odd > text.length / 8) return '';
  return text
    .split(/\r\n?|\n/, MAX_LINES)
    .map(shown)
    .join('\n')
    .trimEnd();
}

/** @param {string} line */
function shown(line) {
  const short = line.length > MAX_LINE_LENGTH ? `${line.slice(0, MAX_LINE_LENGTH)}…` : line;
  return short.split('\t').map(visible).join('\t');
}
