// Codes all of one descriptor into another, on the calling thread.

import { Coder, PART_BYTES } from '../src/coder.js';
import { read, writeAll } from './descriptors.js';
import { attempt } from './report.js';

/**
 * @typedef {object} Job
 * @property {number} from
 * @property {number | undefined} size That of the input, if it is known.
 * @property {{ fd: number, name: string } | undefined} to
 * @property {import('../src/options.js').CompressOptions | undefined} options None, to decompress.
 */

/**
 * Returns whether bytes after the last `.bz2` stream were ignored. Output is written as it comes, so
 * no whole block waits while a pipe pauses, or is lost with a later error.
 *
 * @param {Job} job
 */
export function transfer({ from, size, to, options }) {
  const coder = options
    ? Coder.encoder(options, size)
    : Coder.decoder({}, { readsUnfinished: true });
  /** @param {Iterable<Uint8Array>} parts */
  const write = (parts) => {
    for (const part of parts) {
      if (to) attempt(`cannot write ${to.name}`, () => writeAll(to.fd, part));
    }
  };
  const buffer = new Uint8Array(PART_BYTES);
  for (let length; !coder.isDone && (length = read(from, buffer)) > 0;) {
    write(coder.push(buffer.subarray(0, length)));
  }
  write(coder.finish());
  return coder.ignoredTrailingData;
}
