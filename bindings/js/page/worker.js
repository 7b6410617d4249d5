// Opens or compresses the one file that it is sent. The page cancels that by ending the worker.

import { Coder } from '../src/coder.js';
import { BwzError } from '../src/error.js';
import { suffixOf } from '../src/names.js';
import { NoRoom, Result } from './result.js';

/** @import { Cause, Message } from './messages.js' */

const READ_BYTES = 1 << 20;
const HEAD_BYTES = 64 << 10;
const PROGRESS_MS = 100;
/** In hex. A text may well start with "BZh9", so the magic of a block or of the end must follow. */
const MAGIC = /^(8942575a|425a683[1-9](314159265359|177245385090))/;

/** @type {(message: Message) => void} */
const tell = (message) => postMessage(message);

addEventListener('message', ({ data }) => {
  convert(data).catch((error) => {
    const detail = error instanceof Error ? error.message : String(error);
    tell({ kind: 'failed', cause: causeOf(error), detail });
  });
});

/** @param {File} file */
async function convert(file) {
  const isOpening = await isCompressed(file);
  const coder = isOpening ? Coder.decoder({}) : Coder.encoder({}, file.size);
  const result = new Result();
  let [read, nextProgress] = [0, 0];
  const sizes = () => ({ isOpening, read, made: result.size });
  const tellProgress = () => {
    if (performance.now() < nextProgress) return;
    nextProgress = performance.now() + PROGRESS_MS;
    tell({ kind: 'progress', sizes: sizes() });
  };
  /** @param {Iterable<Uint8Array>} parts */
  const gather = async (parts) => {
    tellProgress();
    for (const part of parts) {
      await result.add(part);
      tellProgress();
    }
  };

  for (; read < file.size; read = Math.min(read + READ_BYTES, file.size)) {
    await gather(coder.push(await bytesOf(file, read, READ_BYTES)));
  }
  await gather(coder.finish());
  const blob = await result.finish();
  const head = await bytesOf(isOpening ? blob : file, 0, HEAD_BYTES);
  const { ignoredTrailingData } = coder;
  tell({ kind: 'done', sizes: sizes(), result: blob, head, ignoredTrailingData });
}

/**
 * The name counts too, so that a file with a damaged start is called damaged, and not compressed again.
 *
 * @param {File} file
 */
async function isCompressed(file) {
  const start = Array.from(await bytesOf(file, 0, 10), (byte) =>
    byte.toString(16).padStart(2, '0'),
  );
  return MAGIC.test(start.join('')) || suffixOf(file.name.toLowerCase()) !== undefined;
}

/**
 * @param {Blob} blob
 * @param {number} start
 * @param {number} length
 */
async function bytesOf(blob, start, length) {
  // A folder may pass for an empty file. Only reading the thing itself fails, not a slice of it.
  const part = blob.size === 0 ? blob : blob.slice(start, start + length);
  return new Uint8Array(await part.arrayBuffer());
}

/**
 * @param {unknown} error
 * @returns {Cause}
 */
function causeOf(error) {
  if (error instanceof BwzError) return error.code;
  if (error instanceof NoRoom) return 'NO_ROOM';
  if (error instanceof DOMException) return 'UNREADABLE';
  const hasEngine = 'WebAssembly' in globalThis && !(error instanceof WebAssembly.CompileError);
  return hasEngine ? 'INTERNAL' : 'NO_ENGINE';
}
