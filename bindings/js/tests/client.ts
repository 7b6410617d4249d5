// A client of the whole API. package.test.js compiles it against the installed tarball, and runs it.

import { BwzError, CompressStream, DecompressStream, compress, decompress } from 'bwz';
import type { CompressOptions, DecompressOptions, ErrorCode } from 'bwz';

const toWrite: CompressOptions = {
  format: 'bwz',
  level: 9,
  blockSize: 1000,
  extreme: true,
  parity: 5,
};
const toRead: DecompressOptions = { outputLimit: 5, memoryLimit: Infinity };

const data = decompress(compress(new TextEncoder().encode('hello'), toWrite), toRead);
const stream = new Blob([data]).stream().pipeThrough(new CompressStream(toWrite));
const text = await new Response(stream.pipeThrough(new DecompressStream(toRead))).text();

try {
  decompress(new ArrayBuffer(0));
  // @ts-expect-error: a string is no bytes
  compress('hello');
  // @ts-expect-error: there is no such format
  new CompressStream({ format: 'xz' });
} catch (error) {
  if (!(error instanceof BwzError)) throw error;
  const [code, offset]: [ErrorCode, number | undefined] = [error.code, error.offset];
  console.log(`${new TextDecoder().decode(data)} ${text} ${code} ${offset}`);
}
