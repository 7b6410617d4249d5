// Compressing and decompressing in one call.

import { joined, viewOf } from './bytes.js';
import { Coder } from './coder.js';

/** A few bytes can stand for more than any machine holds, and here all the output is held. */
const DEFAULT_OUTPUT_LIMIT = 2 ** 30;

/**
 * Compresses `data`, to the bytes that the `bwz` command writes with the same options.
 *
 * @param {import('./bytes.js').Input} data
 * @param {import('./options.js').CompressOptions} [options]
 * @returns {import('./bytes.js').Bytes}
 */
export function compress(data, options = {}) {
  const input = viewOf(data);
  return code(input, Coder.encoder(options, input.length));
}

/**
 * Decompresses `.bwz` or `.bz2` data, joined streams included. Damage is a `BwzError`, and so is
 * output beyond the limit, which is 1 GiB unless `outputLimit` is given.
 *
 * @param {import('./bytes.js').Input} data
 * @param {import('./options.js').DecompressOptions} [options]
 * @returns {import('./bytes.js').Bytes}
 */
export function decompress(data, options = {}) {
  const input = viewOf(data);
  return code(input, Coder.decoder(options, { defaultOutputLimit: DEFAULT_OUTPUT_LIMIT }));
}

/**
 * @param {Uint8Array} input
 * @param {Coder} coder
 */
function code(input, coder) {
  const parts = [];
  for (const part of coder.push(input)) parts.push(joined([part]));
  for (const part of coder.finish()) parts.push(joined([part]));
  return parts.length === 1 && parts[0] ? parts[0] : joined(parts);
}
