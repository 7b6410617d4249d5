// Gathers the output in blobs, which the browser keeps outside the page's memory, and may put on disk.

import { joined } from '../src/bytes.js';
import { BwzError } from '../src/error.js';
import { MAX_RESULT_BYTES } from './messages.js';

const BLOB_BYTES = 8 << 20;

/** The browser has refused to store a blob. */
export class NoRoom extends Error {}

export class Result {
  size = 0;
  /** @type {Blob[]} */
  #blobs = [];
  /** @type {import('../src/bytes.js').Bytes[]} */
  #parts = [];
  #storedBytes = 0;

  /** @param {Uint8Array} part */
  async add(part) {
    this.size += part.length;
    if (this.size > MAX_RESULT_BYTES) throw new BwzError('OUTPUT_LIMIT', '');
    this.#parts.push(joined([part]));
    if (this.size - this.#storedBytes >= BLOB_BYTES) await this.#store();
  }

  async finish() {
    await this.#store();
    // With any other type, a browser might show the data as a page, and run its scripts.
    return checked(new Blob(this.#blobs, { type: 'application/octet-stream' }));
  }

  async #store() {
    this.#blobs.push(await checked(new Blob(this.#parts.splice(0))));
    this.#storedBytes = this.size;
  }
}

/**
 * A blob that the browser has no room for is made all the same, and fails only when it is read.
 *
 * @param {Blob} blob
 */
async function checked(blob) {
  try {
    await blob.slice(-1).arrayBuffer();
    return blob;
  } catch {
    throw new NoRoom();
  }
}
