// `compress` and `decompress`: their arguments, their errors and their limits.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';

import * as bwz from '../src/index.js';
import { GOLDEN, assertBytes, flipped, inNewNode, log, native, outcomeOf } from './support.js';

const { BwzError, compress, decompress } = bwz;
const data = log(300_000);
const packed = compress(data, { level: 1 });

test('the API is these names', () => {
  const names = ['BwzError', 'CompressStream', 'DecompressStream', 'compress', 'decompress'];
  assert.deepEqual(Object.keys(bwz), names);
});

test('any view or buffer is taken for its bytes', () => {
  const { buffer } = Uint8Array.from([1, 2, 3, 4, 5, 6, 7, 8]);
  const foreign = runInNewContext('Uint8Array.from([3, 4, 5, 6]).buffer');
  for (const input of [new Uint16Array(buffer, 2, 2), new DataView(buffer, 2, 4), foreign]) {
    assert.deepEqual(decompress(compress(input).buffer), Uint8Array.from([3, 4, 5, 6]));
  }
});

test('a result has a buffer of its own, which later calls leave alone', () => {
  const first = decompress(compress(Buffer.from('first')));
  decompress(compress(Buffer.from('other')));
  assertBytes(new Uint8Array(first.buffer), Buffer.from('first'));
});

test('a wrong argument is a TypeError or a RangeError that names it', () => {
  /** @type {[(...args: any[]) => unknown, unknown[], string, RegExp][]} */
  const cases = [
    [compress, ['text'], 'TypeError', /TextEncoder/],
    [decompress, [[1, 2]], 'TypeError', /Uint8Array/],
    [compress, [data, 9], 'TypeError', /an object/],
    [compress, [data, { level: '9' }], 'TypeError', /level/],
    [compress, [data, { format: 'xz' }], 'TypeError', /bwz or bz2/],
    [decompress, [packed, { outputlimit: 1 }], 'TypeError', /no option outputlimit/],
    [compress, [data, { level: 0 }], 'RangeError', /level/],
    [compress, [data, { parity: 1.5 }], 'RangeError', /parity/],
    [compress, [data, { blockSize: 2 ** 32 + 1000 }], 'RangeError', /blockSize/],
    [compress, [data, { format: 'bz2', extreme: true }], 'RangeError', /no extreme method/],
    [decompress, [packed, { outputLimit: -1 }], 'RangeError', /outputLimit/],
    [decompress, [packed, { outputLimit: NaN }], 'RangeError', /outputLimit/],
  ];
  for (const [call, args, name, message] of cases)
    assert.throws(() => call(...args), { name, message });
});

test('damage is a BwzError with its cause and its place, and the next call works', () => {
  /** @type {[Uint8Array, bwz.ErrorCode, RegExp, number][]} */
  const cases = [
    [gzipSync(data), 'NOT_COMPRESSED', /this is gzip data/, 0],
    [flipped(packed, 100), 'CORRUPT', /block 0 .* damaged/, 11],
    [packed.subarray(0, 100), 'TRUNCATED', /at byte 100/, 11],
    [new Uint8Array(), 'TRUNCATED', /at byte 0/, 0],
    [Buffer.concat([packed, Buffer.from('rubbish')]), 'TRAILING_DATA', /./, packed.length],
  ];
  for (const [input, code, message, offset] of cases) {
    assert.throws(() => decompress(input), BwzError);
    assert.throws(() => decompress(input), { name: 'BwzError', code, message, offset });
    assertBytes(decompress(packed), data);
  }
});

test('bytes after a .bz2 stream are an error on request', () => {
  const stream = compress(data, { format: 'bz2' });
  const damaged = Buffer.concat([stream, Buffer.from('X'), stream.subarray(1)]);
  assertBytes(decompress(damaged), data);
  assertBytes(decompress(stream, { rejectTrailingData: true }), data);
  assert.throws(() => decompress(damaged, { rejectTrailingData: true }), { code: 'TRAILING_DATA' });
});

test('the length in the last end marker is only a guess', () => {
  const short = log(999);
  const both = Buffer.concat([compress(short), packed]);
  assertBytes(decompress(both), Buffer.concat([short, data]));
  const marker = Buffer.from([0xb7, 0xf8, ...Array(8).fill(0xff), 0x7f, 12]);
  const bz2 = Buffer.concat([compress(short, { format: 'bz2' }), marker]);
  assertBytes(decompress(bz2, { outputLimit: Infinity }), short);
});

test('other bytes after a .bz2 stream are ignored, as bzip2 does', () => {
  assertBytes(decompress(Buffer.concat([compress(data, { format: 'bz2' }), data, data])), data);
});

test('the output limit is exact', () => {
  for (const input of [packed, compress(data, { format: 'bz2' })]) {
    for (const outputLimit of [data.length, 2 ** 32 + 1, Infinity]) {
      assertBytes(decompress(input, { outputLimit }), data);
    }
    for (const outputLimit of [0, data.length - 1]) {
      assert.throws(() => decompress(input, { outputLimit }), {
        code: 'OUTPUT_LIMIT',
        offset: undefined,
      });
    }
  }
});

test('the output is limited to 1 GiB by default', () => {
  const bomb = Buffer.concat(Array(2000).fill(compress(new Uint8Array(900_000))));
  assert.throws(() => decompress(bomb), { code: 'OUTPUT_LIMIT', message: /1,073,741,824 bytes/ });
});

test('the memory limit refuses a large block', () => {
  const large = compress(new Uint8Array(8e6), { blockSize: 8e6 });
  assert.equal(
    outcomeOf(() => decompress(large, { memoryLimit: 30e6 })),
    'MEMORY_LIMIT',
  );
  assertBytes(decompress(packed, { memoryLimit: 30e6 }), data);
});

test('wherever an allocation fails, that is an exception, and other coders go on', () => {
  const script = `
    const packed = fs.readFileSync(0);
    const data = Buffer.from('line 12 of 345\\n'.repeat(400_000));
    const bystander = new bwz.CompressStream();
    const writer = bystander.writable.getWriter();
    await writer.write(Buffer.from('before, '));
    const calls = [() => bwz.decompress(packed), () => bwz.compress(data, { blockSize: 6e6 })];
    const codes = calls.map((call) => { try { call(); } catch (error) { return error.code; } });
    await writer.write(bwz.decompress(bwz.compress(Buffer.from('after'))));
    await writer.close();
    const text = Buffer.from(bwz.decompress(await new Response(bystander.readable).arrayBuffer()));
    console.log(JSON.stringify([...codes, String(text)]));`;
  const large = native(['-b', '16M'], Buffer.from('line 12 of 345\n'.repeat(1e6)));
  for (const pages of [64, 100, 150, 200]) {
    const found = inNewNode(script, [`--wasm-max-mem-pages=${pages}`], large);
    assert.deepEqual(found, ['MEMORY_LIMIT', 'MEMORY_LIMIT', 'before, after'], `${pages} pages`);
  }
});

test('a patch is refused, with the reference that it needs', () => {
  const patch = readFileSync(`${GOLDEN}/patches/good-patch.bwz`);
  assert.throws(() => decompress(patch), { code: 'PATCH', message: /bytes, SHA-256 [0-9a-f]{64}/ });
});
