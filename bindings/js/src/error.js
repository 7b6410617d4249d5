// The one error type, for all that is wrong with data or memory.

/**
 * What went wrong. Later releases may add codes.
 *
 * @typedef {'NOT_COMPRESSED' | 'CORRUPT' | 'TRUNCATED' | 'TRAILING_DATA' | 'UNSUPPORTED'
 *   | 'MEMORY_LIMIT' | 'OUTPUT_LIMIT' | 'INTERNAL' | 'PATCH'} ErrorCode
 */

/** Damaged input, or a limit. `code` is for programs, and `message` says where and why. */
export class BwzError extends Error {
  /**
   * @param {ErrorCode} code
   * @param {string} message
   * @param {{ offset?: number | undefined, cause?: unknown }} [details]
   */
  constructor(code, message, details = {}) {
    super(message, details);
    this.name = 'BwzError';
    /** @readonly */
    this.code = code;
    /**
     * Where the damaged, cut or unknown item starts in the compressed input, in bytes.
     *
     * @readonly
     */
    this.offset = details.offset;
  }
}
