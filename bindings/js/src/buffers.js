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
  const coder = Coder.decoder(options, { defaultOutputLimit: DEFAULT_OUTPUT_LIMIT });
  const length = statedLength(input);
  return code(input, coder, length <= (options.outputLimit ?? DEFAULT_OUTPUT_LIMIT) ? length : 0);
}

/**
 * The length of the data by the end marker of a `.bwz` stream, or else 0. It is unchecked, and is too
 * small for joined streams.
 *
 * @param {Uint8Array} packed
 */
function statedLength(packed) {
  const marker = packed.subarray(packed.length - (packed.at(-1) ?? 0));
  if (marker[0] !== 0xb7 || marker[1] !== 0xf8) return 0;
  const number = marker.subarray(2, 3 + marker.subarray(2).findIndex((byte) => byte < 128));
  return number.reduceRight((high, byte) => high * 128 + (byte % 128), 0);
}

/**
 * @param {Uint8Array} input
 * @param {Coder} coder
 * @param {number} [likelyLength] If it is right, the output is copied once, not twice.
 */
function code(input, coder, likelyLength = 0) {
  const front = roomFor(likelyLength);
  const rest = [];
  let length = 0;
  for (const parts of [coder.push(input), coder.finish()]) {
    for (const part of parts) {
      if (rest.length === 0 && length + part.length <= front.length) {
        front.set(part, length);
        length += part.length;
      } else {
        rest.push(joined([part]));
      }
    }
  }
  const isRight = rest.length === 0 && length === front.length;
  return isRight ? front : joined([front.subarray(0, length), ...rest]);
}

/**
 * So many bytes, or none. Damage may state any length, and must not pass for a lack of memory.
 *
 * @param {number} length
 */
function roomFor(length) {
  try {
    return new Uint8Array(length);
  } catch {
    return new Uint8Array();
  }
}
