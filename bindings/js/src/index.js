// The package's whole API. It is kept for good, so it stays small.

export { compress, decompress } from './buffers.js';
export { BwzError } from './error.js';
export { CompressStream, DecompressStream } from './streams.js';

/** @typedef {import('./options.js').CompressOptions} CompressOptions */
/** @typedef {import('./options.js').DecompressOptions} DecompressOptions */
/** @typedef {import('./error.js').ErrorCode} ErrorCode */
