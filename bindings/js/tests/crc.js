// zlib's CRC-32, which Node has only from 20.15 on. A gzip file ends with it and the length.

import { gzipSync } from 'node:zlib';

/** @param {Uint8Array} bytes */
export function crc32(bytes) {
  const packed = gzipSync(bytes, { level: 0 });
  return packed.readUInt32LE(packed.length - 8);
}
