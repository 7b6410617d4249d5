// The coders as web streams.
//
// A `TransformStream` would not do: it holds its writer back only between chunks, and one short
// chunk can stand for gigabytes. It also drops the output that is queued when it fails.

import { joined, viewOf } from './bytes.js';
import { Coder, PART_BYTES } from './coder.js';

/** @import { Bytes, Input } from './bytes.js' */
/** @import { CompressOptions, DecompressOptions } from './options.js' */

/** A write waits while so much output is unread. */
const MAX_QUEUED_BYTES = 2 * PART_BYTES;

/** Compresses in flat memory, as in `readable.pipeThrough(new CompressStream())`. */
export class CompressStream {
  /** @param {CompressOptions} [options] */
  constructor(options = {}) {
    const pipe = new Pipe(Coder.encoder(options));
    /** @readonly @type {ReadableStream<Bytes>} */
    this.readable = pipe.readable;
    /** @readonly @type {WritableStream<Input>} */
    this.writable = pipe.writable;
  }
}

/**
 * Decompresses `.bwz` or `.bz2` data in flat memory. It gives no byte of a block before its CRC has
 * passed, and gives every block before a damaged one.
 */
export class DecompressStream {
  /** @param {DecompressOptions} [options] */
  constructor(options = {}) {
    const pipe = new Pipe(Coder.decoder(options));
    /** @readonly @type {ReadableStream<Bytes>} */
    this.readable = pipe.readable;
    /** @readonly @type {WritableStream<Input>} */
    this.writable = pipe.writable;
  }
}

/** Writes run the coder, and fill a bounded queue that reads empty. */
class Pipe {
  #coder;
  /** @type {Bytes[]} */
  #queue = [];
  #queuedBytes = 0;
  /**
   * Set by the coder's error, an abort or a cancel, whichever comes first.
   *
   * @type {{ reason: unknown } | undefined}
   */
  #failure;
  /**
   * The sides that wait for one of those to change.
   *
   * @type {(() => void)[]}
   */
  #waiting = [];
  /** @type {WritableStreamDefaultController | undefined} */
  #writeController;

  /** @param {Coder} coder */
  constructor(coder) {
    this.#coder = coder;
    /** @type {WritableStream<Input>} */
    this.writable = new WritableStream({
      start: (controller) => {
        this.#writeController = controller;
        // `abort` waits for the write in progress, which may be waiting for a reader.
        const { signal } = controller;
        signal?.addEventListener('abort', () => this.#fail(signal.reason));
      },
      write: (chunk) => this.#produce(() => coder.push(viewOf(chunk))),
      close: () => this.#produce(() => coder.finish()),
      abort: (reason) => this.#fail(reason),
    });
    /** @type {ReadableStream<Bytes>} */
    this.readable = new ReadableStream(
      { pull: (controller) => this.#pull(controller), cancel: (reason) => this.#cancel(reason) },
      { highWaterMark: 0 },
    );
  }

  /** @param {() => Iterable<Uint8Array>} output */
  async #produce(output) {
    try {
      for (const part of output()) {
        this.#queue.push(joined([part]));
        this.#queuedBytes += part.length;
        this.#wake();
        while (this.#queuedBytes >= MAX_QUEUED_BYTES && !this.#failure) await this.#change();
        if (this.#failure) break;
      }
    } catch (error) {
      this.#fail(error);
    }
    this.#wake();
    if (this.#failure) throw this.#failure.reason;
  }

  /** @param {ReadableStreamController<Bytes>} controller */
  async #pull(controller) {
    while (this.#queue.length === 0 && !this.#failure && !this.#coder.isDone) await this.#change();
    const part = this.#queue.shift();
    if (part) {
      this.#queuedBytes -= part.length;
      controller.enqueue(part);
      this.#wake();
    } else if (this.#failure) {
      controller.error(this.#failure.reason);
    } else {
      controller.close();
    }
  }

  /** @param {unknown} reason */
  #cancel(reason) {
    this.#queue = [];
    this.#writeController?.error(reason);
    this.#fail(reason);
  }

  /** @param {unknown} reason */
  #fail(reason) {
    this.#failure ??= { reason };
    this.#coder.close();
    this.#wake();
  }

  /** @returns {Promise<void>} */
  #change() {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #wake() {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
