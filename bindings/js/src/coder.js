// An encoder or a decoder, with no I/O. The buffer calls, the streams, the command and the page all
// drive this.

import { BwzError } from './error.js';
import { Instance } from './instance.js';
import { checkCompressOptions, checkDecompressOptions } from './options.js';

/** The most bytes that go into or come out of the instance at a time. */
export const PART_BYTES = 256 << 10;

/** What the module takes for an option that is not given. */
const ABSENT = -1;

/** It has an instance to itself, so that not even a refused allocation touches another coder. */
export class Coder {
  /**
   * Gone once the coder is done or has failed.
   *
   * @type {Instance | undefined}
   */
  #instance = Instance.take();
  #isDone = false;
  #ignoredTrailingData = false;
  #rejectsTrailingData = false;

  /**
   * @param {import('./options.js').CompressOptions} options
   * @param {number} [sizeHint] The length of the input. It saves memory, and changes no byte.
   */
  static encoder(options, sizeHint = ABSENT) {
    checkCompressOptions(options);
    const { format, level = ABSENT, blockSize = ABSENT, extreme = false, parity = 0 } = options;
    const coder = new Coder();
    coder.#call(({ exports }) =>
      exports.start_encoder(level, blockSize, extreme, format === 'bz2', parity, sizeHint),
    );
    return coder;
  }

  /**
   * @param {import('./options.js').DecompressOptions} options
   * @param {{ defaultOutputLimit?: number, readsUnfinished?: boolean }} [settings] With
   *   `readsUnfinished`, a stream that only lacks its end is an error after those that follow it.
   */
  static decoder(options, { defaultOutputLimit = ABSENT, readsUnfinished = false } = {}) {
    checkDecompressOptions(options);
    const { outputLimit = defaultOutputLimit, memoryLimit = ABSENT } = options;
    const coder = new Coder();
    coder.#rejectsTrailingData = options.rejectTrailingData ?? false;
    coder.#call(({ exports }) => exports.start_decoder(outputLimit, memoryLimit, readsUnfinished));
    return coder;
  }

  /** Whether all the output has been given. Further input is then passed over. */
  get isDone() {
    return this.#isDone;
  }

  /** Whether bytes other than zeros followed the last `.bz2` stream. As in bzip2, that is no error. */
  get ignoredTrailingData() {
    return this.#ignoredTrailingData;
  }

  /**
   * Codes `input`, and yields each block that it completes, in parts. A part must be copied or used
   * before the next is asked for.
   *
   * @param {Uint8Array} input
   * @returns {Generator<Uint8Array, void>}
   */
  *push(input) {
    // A buffer that is transferred meanwhile loses its length, and its rest must not pass for none.
    const { length } = input;
    for (let at = 0; at < length && !this.#isDone; at += PART_BYTES) {
      if (input.length < length) throw new TypeError('a chunk was detached while it was in use');
      const part = input.subarray(at, at + PART_BYTES);
      this.#call((instance) =>
        instance.view(instance.exports.room_for_input(part.length), part.length).set(part),
      );
      yield* this.#drain();
    }
  }

  /**
   * Ends the input, and yields the rest of the output as `push` does.
   *
   * @returns {Generator<Uint8Array, void>}
   */
  *finish() {
    if (!this.#isDone) this.#call(({ exports }) => exports.finish());
    while (!this.#isDone) yield* this.#drain();
  }

  /** Gives up its memory before the end. */
  close() {
    this.#instance?.release();
    this.#instance = undefined;
  }

  *#drain() {
    for (;;) {
      const output = this.#call((instance) => {
        instance.exports.step(PART_BYTES);
        return instance.output;
      });
      if (output.length === 0) break;
      yield output;
    }
    this.#isDone = this.#call(({ exports }) => exports.is_done() !== 0);
    if (this.#isDone) {
      this.#ignoredTrailingData = this.#call(
        ({ exports }) => exports.ignored_trailing_data() !== 0,
      );
      this.close();
      if (this.#ignoredTrailingData && this.#rejectsTrailingData) {
        // A reader must not take this for the end.
        this.#isDone = false;
        throw new BwzError('TRAILING_DATA', 'other bytes follow the last bzip2 stream');
      }
    }
  }

  /**
   * Runs `action` on the instance. Any failure ends the coder.
   *
   * @template T
   * @param {(instance: Instance) => T} action
   */
  #call(action) {
    const instance = this.#instance;
    if (!instance) throw new BwzError('INTERNAL', 'the coder was used after its end');
    let result;
    try {
      result = action(instance);
    } catch (cause) {
      this.#instance = undefined;
      if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
      throw new BwzError('INTERNAL', `a fault in bwz: ${cause.message}`, { cause });
    }
    const { refusal } = instance;
    if (!refusal) return result;
    this.close();
    throw refusal;
  }
}
