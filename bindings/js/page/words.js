// Sizes and failures, in words for someone who has never heard of bwz.

import { MAX_RESULT_BYTES } from './messages.js';

const COMMAND = 'The bwz command has no such limit.';

/** @type {Record<import('./messages.js').Cause, string>} */
const CAUSES = {
  NOT_COMPRESSED:
    'This file has the name of a .bwz or .bz2 file, but it is neither, or its start is damaged.',
  CORRUPT:
    'This file is damaged. If it has parity, the command “bwz --repair” may mend it, and “bwz recover” can save the parts that are intact.',
  TRUNCATED: 'This file is cut short. If it was downloaded or copied, try that again.',
  TRAILING_DATA: 'This file is damaged, or other data has been added to its end.',
  UNSUPPORTED: 'This file was made by a newer bwz, and needs a newer version of this page.',
  PATCH:
    'This file is a patch: it holds only the changes to another file. The command “bwz -d --patch-from” opens it.',
  OUTPUT_LIMIT: `This file is too large for the page: the result would pass ${rounded(MAX_RESULT_BYTES)}. ${COMMAND}`,
  NO_ROOM: `This file is too large for the page: the browser has no room for the result. ${COMMAND}`,
  MEMORY_LIMIT: `This file needs more memory than the browser gives to a page. ${COMMAND}`,
  UNREADABLE:
    'This cannot be read. It may be a folder, or a file that has just been changed or moved.',
  NO_ENGINE: 'This browser cannot run the page, which needs WebAssembly with SIMD.',
  INTERNAL: 'The page has failed, through no fault of the file.',
};

/**
 * @param {import('./messages.js').Cause} cause
 * @param {string} detail
 */
export function explained(cause, detail) {
  return detail ? `${CAUSES[cause]}\nDetails: ${detail}` : CAUSES[cause];
}

/**
 * Such as "1.5 MB".
 *
 * @param {number} bytes
 */
export function rounded(bytes) {
  const [unit, size] =
    Object.entries({ GB: 1e9, MB: 1e6, kB: 1e3 }).find(([, size]) => bytes >= size) ?? [];
  return size
    ? `${(bytes / size).toFixed(1)} ${unit}`
    : `${bytes} ${bytes === 1 ? 'byte' : 'bytes'}`;
}

/**
 * Such as "1.5 MB (1,500,000 bytes)".
 *
 * @param {number} bytes
 */
export function exact(bytes) {
  const count = `(${bytes.toLocaleString('en')}\u00a0bytes)`;
  return bytes < 1000 ? rounded(bytes) : `${rounded(bytes)} ${count}`;
}
