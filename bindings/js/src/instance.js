// An instance of the WebAssembly module, with a memory of its own. `rust/` is the other side.

import { BwzError } from './error.js';
import { compiled } from './module.js';

/**
 * The functions of `rust/exports.rs`.
 *
 * @typedef {object} Exports
 * @property {WebAssembly.Memory} memory
 * @property {(level: number, blockSize: number, isExtreme: boolean, isBz2: boolean, parity: number, sizeHint: number) => void} start_encoder
 * @property {(outputLimit: number, memoryLimit: number, readsUnfinished: boolean) => void} start_decoder
 * @property {(length: number) => number} room_for_input
 * @property {() => void} finish
 * @property {(maxLength: number) => void} step
 * @property {() => number} is_done
 * @property {() => number} ignored_trailing_data
 * @property {() => void} stop
 */

/** In the order of `Code` in `rust/host.rs`. The first is for options that do not agree. */
const CODES = /** @type {const} */ ([
  undefined,
  'NOT_COMPRESSED',
  'CORRUPT',
  'TRUNCATED',
  'TRAILING_DATA',
  'UNSUPPORTED',
  'MEMORY_LIMIT',
  'OUTPUT_LIMIT',
  'INTERNAL',
  'PATCH',
]);

/** A memory never shrinks, so only an instance that has stayed this small is used again. */
const MAX_SPARE_BYTES = 64 << 20;

/** @type {Instance | undefined} */
let spare;

/** After any exception from its exports, an instance must be dropped. */
export class Instance {
  /**
   * What the last step gave. The next call may overwrite it.
   *
   * @type {Uint8Array}
   */
  output = new Uint8Array();
  /**
   * The library's error, once its coder has failed.
   *
   * @type {Error | undefined}
   */
  refusal;

  /** The spare one, or else a new one. */
  static take() {
    const instance = spare ?? new Instance();
    spare = undefined;
    return instance;
  }

  constructor() {
    const host = {
      /** @type {(pointer: number, length: number) => void} */
      give: (pointer, length) => {
        this.output = this.view(pointer, length);
      },
      /** @type {(code: number, pointer: number, length: number, offset: number) => void} */
      refuse: (code, pointer, length, offset) => {
        this.refusal = errorOf(code, this.view(pointer, length), offset < 0 ? undefined : offset);
      },
      /** @type {(code: number, pointer: number, length: number) => never} */
      abandon: (code, pointer, length) => {
        throw errorOf(code, this.view(pointer, length));
      },
    };
    this.exports = instantiate({ host });
  }

  /**
   * Bytes of its memory, until that grows. An address from 2 GiB on arrives as a negative number.
   *
   * @param {number} pointer
   * @param {number} length
   */
  view(pointer, length) {
    return new Uint8Array(this.exports.memory.buffer, pointer >>> 0, length);
  }

  /** Gives it up, for the next coder or for the garbage collector. */
  release() {
    if (this.exports.memory.buffer.byteLength > MAX_SPARE_BYTES) return;
    this.exports.stop();
    this.refusal = undefined;
    spare = this;
  }
}

/**
 * @param {number} index
 * @param {Uint8Array} text
 * @param {number} [offset]
 */
function errorOf(index, text, offset) {
  const [code, message] = [CODES[index], new TextDecoder().decode(text)];
  return code === undefined ? new RangeError(message) : new BwzError(code, message, { offset });
}

/** @param {WebAssembly.Imports} imports */
function instantiate(imports) {
  const module = compiled();
  try {
    return /** @type {Exports} */ (new WebAssembly.Instance(module, imports).exports);
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    throw new BwzError('MEMORY_LIMIT', 'the system has no memory for one more coder', { cause });
  }
}
