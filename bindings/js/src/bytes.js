// Bytes as callers give them, and as they get them.

import { BwzError } from './error.js';

/** @typedef {ArrayBufferView | ArrayBuffer} Input */

/**
 * A `Uint8Array` on an `ArrayBuffer` of its own, in a form that TypeScript before 5.7 reads too.
 *
 * @typedef {ReturnType<Uint8Array['slice']>} Bytes
 */

/**
 * A view of `input`, which may come from another realm.
 *
 * @param {Input} input
 * @returns {Uint8Array}
 */
export function viewOf(input) {
  if (ArrayBuffer.isView(input)) {
    return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  }
  if (Object.prototype.toString.call(input) === '[object ArrayBuffer]') {
    return new Uint8Array(input);
  }
  const advice = typeof input === 'string' ? '; a TextEncoder makes one of a string' : '';
  throw new TypeError(`the data must be a Uint8Array, another view or an ArrayBuffer${advice}`);
}

/**
 * A copy of `parts`, one after the other.
 *
 * @param {Uint8Array[]} parts
 * @returns {Bytes}
 */
export function joined(parts) {
  const whole = allocate(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** @param {number} length */
function allocate(length) {
  try {
    return new Uint8Array(length);
  } catch (cause) {
    throw new BwzError('MEMORY_LIMIT', 'the system has too little memory for the output', {
      cause,
    });
  }
}
