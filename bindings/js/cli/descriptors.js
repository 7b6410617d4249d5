// Blocking reads and writes, also on a descriptor that another process has made non-blocking.

import { readSync, writeSync } from 'node:fs';

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

const MAX_NAP_MS = 20;

/**
 * The code of a system's error, such as `ENOENT`.
 *
 * @param {unknown} error
 */
export function codeOf(error) {
  return error instanceof Error && 'errno' in error && 'code' in error
    ? String(error.code)
    : undefined;
}

/**
 * Reads what there is, and returns how much: 0 at the end.
 *
 * @param {number} fd
 * @param {Uint8Array} buffer
 */
export function read(fd, buffer) {
  try {
    return whenReady(() => readSync(fd, buffer));
  } catch (error) {
    // On Windows, that is how a pipe ends.
    if (codeOf(error) === 'EOF') return 0;
    throw error;
  }
}

/**
 * @param {number} fd
 * @param {Uint8Array} bytes
 */
export function writeAll(fd, bytes) {
  for (let at = 0; at < bytes.length;) at += whenReady(() => writeSync(fd, bytes, at));
}

/**
 * Node has no blocking `poll`, so this naps between tries, longer each time.
 *
 * @param {() => number} transfer
 */
function whenReady(transfer) {
  for (let napMs = 0.05; ; napMs = Math.min(2 * napMs, MAX_NAP_MS)) {
    try {
      return transfer();
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN' && codeOf(error) !== 'EINTR') throw error;
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, napMs);
  }
}
