// Frames that are changed and then sealed again, so that no CRC hides the change from the decoder.

import { crc32 } from './crc.js';

const HEADER_BYTES = 11;
const LONGEST_BLOCK = 100_000;

/** @typedef {{ recipe: number, length: number, crc: number, payload: Buffer }} Frame */

/**
 * Files that each hold a changed copy of the first frame of `file`, if that is short.
 *
 * @param {Buffer} file
 * @param {number} count
 * @param {(bound: number) => number} below
 */
export function mutantsOf(file, count, below) {
  const frame = firstFrame(file);
  if (!frame || frame.length > LONGEST_BLOCK) return [];
  return Array.from({ length: count }, () => {
    const payload = Buffer.from(frame.payload);
    // The fields that steer a decoder are at the start.
    const at = below(Math.min(payload.length, [12, 60, Infinity][below(3)] ?? 0));
    if (below(2)) payload.writeUInt8(payload.readUInt8(at) ^ (1 << below(8)), at);
    else
      payload.fill(
        [0xff, 0x80, below(256)][below(3)] ?? 0,
        at,
        Math.min(payload.length, at + 1 + below(9)),
      );
    return sealed({ ...frame, payload });
  });
}

/**
 * @param {Buffer} file
 * @returns {Frame | undefined}
 */
function firstFrame(file) {
  if (file.readUInt16BE(HEADER_BYTES) !== 0xb7f1) return undefined;
  let at = HEADER_BYTES + 2;
  /** @returns {number} */
  const number = () => {
    const byte = file.readUInt8(at++);
    return byte < 128 ? byte : byte - 128 + 128 * number();
  };
  const [recipe, length, payloadLength] = [number(), number(), number(), number()];
  const payload = file.subarray(at + 12).subarray(0, payloadLength);
  return { recipe, length, crc: file.readUInt32LE(at), payload };
}

/** @param {Frame} frame */
function sealed({ recipe, length, crc, payload }) {
  const header = [0x89, 0x42, 0x57, 0x5a, 1, ...word(LONGEST_BLOCK - 1)];
  const head = item(0xf1, [recipe, length, payload.length, 0], [crc, crc32(payload)]);
  const body = Buffer.concat([
    Buffer.from([...header, ...check(header).slice(0, 2), ...head]),
    payload,
  ]);
  const end = item(0xf8, [length, body.length], [crc]);
  return Buffer.concat([body, Buffer.from([...end, end.length + 1])]);
}

/** @type {(name: number, numbers: number[], words: number[]) => number[]} */
function item(name, numbers, words) {
  const bytes = [0xb7, name, ...numbers.flatMap(sevens), ...words.flatMap(word)];
  return [...bytes, ...check(bytes)];
}

/** @type {(number: number) => number[]} */
const sevens = (number) =>
  number < 128 ? [number] : [128 | (number % 128), ...sevens(number >>> 7)];

/** @type {(value: number) => number[]} */
const word = (value) => [0, 8, 16, 24].map((shift) => (value >>> shift) & 255);

/** @type {(bytes: number[]) => number[]} */
const check = (bytes) => word(crc32(Buffer.from(bytes)));
