// File names, for the command and the page: their suffixes, and a form that is safe to show.

/** Each suffix, its format, and what takes its place on decompression. */
const SUFFIXES = [
  { suffix: '.bwz', format: 'bwz', replacement: '' },
  { suffix: '.tbwz', format: 'bwz', replacement: '.tar' },
  { suffix: '.bz2', format: 'bz2', replacement: '' },
  { suffix: '.bz', format: 'bz2', replacement: '' },
  { suffix: '.tbz2', format: 'bz2', replacement: '.tar' },
  { suffix: '.tbz', format: 'bz2', replacement: '.tar' },
];

/**
 * The suffix of a compressed file that `name` ends in, with its format.
 *
 * @param {string} name
 */
export function suffixOf(name) {
  return SUFFIXES.find(({ suffix }) => name.endsWith(suffix));
}

/**
 * The name that a file had before it was compressed, if its suffix tells.
 *
 * @param {string} name
 */
export function originalName(name) {
  const found = suffixOf(name);
  const stem = found && name.slice(0, -found.suffix.length);
  return stem && !/[/\\]$/.test(stem) ? stem + found.replacement : undefined;
}

/**
 * `text` with an escape for each control character and direction mark, with which a name could
 * steer a terminal, or pose as another name.
 *
 * @param {string} text
 */
export function visible(text) {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.charCodeAt(0).toString(16)}}`,
  );
}
