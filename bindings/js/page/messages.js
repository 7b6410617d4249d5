// What the worker tells the page.

/**
 * The bytes that have been read and made so far.
 *
 * @typedef {{ isOpening: boolean, read: number, made: number }} Sizes
 */

/** @typedef {import('../src/error.js').ErrorCode | 'UNREADABLE' | 'NO_ROOM' | 'NO_ENGINE'} Cause */

/**
 * `head` is the start of the original data.
 *
 * @typedef {{ kind: 'progress', sizes: Sizes }
 *   | { kind: 'done', sizes: Sizes, result: Blob, head: Uint8Array, ignoredTrailingData: boolean }
 *   | { kind: 'failed', cause: Cause, detail: string }} Message
 */

/** The browser has to hold a result until it is saved. */
export const MAX_RESULT_BYTES = 2e9;
