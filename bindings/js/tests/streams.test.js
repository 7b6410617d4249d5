// The web streams: their bytes, their errors, their backpressure and their memory.

import assert from 'node:assert/strict';
import { Duplex, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';

import { CompressStream, DecompressStream, compress } from '../src/index.js';
import { assertBytes, flipped, inNewNode, log, randomFrom } from './support.js';

const data = log(350_000);
const packed = compress(data, { level: 1 });
/** Some kilobytes that stand for 90 MB. */
const bomb = Buffer.concat(Array(100).fill(compress(new Uint8Array(900_000))));

/**
 * A stream of `bytes` in chunks of 0 to `longest` bytes.
 *
 * @param {Uint8Array} bytes
 * @returns {ReadableStream<Uint8Array>}
 */
function chunksOf(bytes, longest = 50_000) {
  const below = randomFrom(longest);
  let at = 0;
  return new ReadableStream({
    pull(controller) {
      if (at >= bytes.length) controller.close();
      else controller.enqueue(bytes.subarray(at, (at += below(longest + 1))));
    },
  });
}

/**
 * Whether `promise` is still pending when all that can run has run.
 *
 * @param {Promise<unknown>} promise
 */
function waits(promise) {
  return Promise.race([promise.then(() => false), setImmediate(true)]);
}

test('the chunks of the input change no byte', async () => {
  for (const options of /** @type {const} */ ([
    { level: 1, parity: 5 },
    { level: 1, format: 'bz2' },
  ])) {
    const expected = compress(data, options);
    for (const longest of [40, 70_000, 1e6]) {
      assertBytes(
        await buffer(chunksOf(data, longest).pipeThrough(new CompressStream(options))),
        expected,
      );
      assertBytes(
        await buffer(chunksOf(expected, longest).pipeThrough(new DecompressStream())),
        data,
      );
    }
  }
});

test('no input is a stream to compress, and too little to decompress', async () => {
  const none = new Uint8Array();
  assertBytes(await buffer(chunksOf(none).pipeThrough(new CompressStream())), compress(none));
  await assert.rejects(buffer(chunksOf(none).pipeThrough(new DecompressStream())), {
    code: 'TRUNCATED',
  });
});

test('many streams at once keep apart', async () => {
  const inputs = Array.from({ length: 200 }, (_, index) => log(3000 + index));
  const roundTrip = async (/** @type {Uint8Array} */ input) => {
    const compressed = chunksOf(input, 500).pipeThrough(new CompressStream({ blockSize: 1000 }));
    assertBytes(await buffer(compressed.pipeThrough(new DecompressStream())), input);
  };
  await Promise.all(inputs.map(roundTrip));
});

test("they fit among Node's own streams", async () => {
  const coder = Duplex.fromWeb(/** @type {any} */ (new DecompressStream()));
  assertBytes(await buffer(Readable.from([packed]).pipe(coder)), data);
});

test('a whole block comes out while the input pauses', async () => {
  const bz2 = compress(data, { level: 1, format: 'bz2' });
  /** @type {[CompressStream | DecompressStream, Uint8Array, Uint8Array][]} */
  const cases = [
    [new CompressStream({ level: 1 }), data, packed],
    [new DecompressStream(), packed, data],
    [new DecompressStream(), bz2, data],
  ];
  for (const [{ readable, writable }, input, output] of cases) {
    await writable.getWriter().write(input.subarray(0, input.length / 2));
    const { value = new Uint8Array() } = await readable.getReader().read();
    assert.ok(value.length > output.length / 5);
    assertBytes(value, output.subarray(0, value.length));
  }
});

test('every block before the damage is given, and then both sides fail', async () => {
  const { readable, writable } = new DecompressStream();
  await assert.rejects(writable.getWriter().write(flipped(packed, packed.length - 500)), {
    code: 'CORRUPT',
  });
  /** @type {Uint8Array[]} */
  const parts = [];
  const read = async () => {
    for await (const part of readable) parts.push(part);
  };
  await assert.rejects(read, { code: 'CORRUPT' });
  assertBytes(Buffer.concat(parts), data.subarray(0, 300_000));
});

test('the limits and the checks of arguments hold', async () => {
  const limited = chunksOf(bomb).pipeThrough(new DecompressStream({ outputLimit: 2e6 }));
  await assert.rejects(buffer(limited), { code: 'OUTPUT_LIMIT' });
  assert.throws(() => new CompressStream({ format: 'bz2', parity: 1 }), RangeError);
  const { readable, writable } = new CompressStream();
  await assert.rejects(writable.getWriter().write(/** @type {any} */ ('text')), TypeError);
  await assert.rejects(readable.getReader().read(), TypeError);
});

test('a chunk that is detached during its write is an error, not a shorter stream', async () => {
  const { readable, writable } = new CompressStream({ level: 1 });
  const below = randomFrom(5);
  const chunk = new Uint8Array(3e6).map(() => below(256));
  const written = writable.getWriter().write(chunk);
  assert.ok(await waits(written));
  structuredClone(chunk.buffer, { transfer: [chunk.buffer] });
  await Promise.all([
    assert.rejects(written, TypeError),
    assert.rejects(buffer(readable), TypeError),
  ]);
});

test('a write waits for the reader, even inside one chunk', async () => {
  const { readable, writable } = new DecompressStream();
  const [reader, written] = [readable.getReader(), writable.getWriter().write(bomb)];
  let length = 0;
  while (await waits(written)) length += (await reader.read()).value?.length ?? 0;
  assert.ok(length > 89e6, `the write ended after ${length} bytes were read`);
});

test('a cancel reaches the source, and an abort reaches the reader', async () => {
  const reason = new Error('enough');
  const cancelled = new Promise((cancel) => {
    const source = new ReadableStream({ pull: (controller) => controller.enqueue(bomb), cancel });
    const reader = source.pipeThrough(new DecompressStream()).getReader();
    reader.read().then(() => reader.cancel(reason));
  });
  assert.equal(await cancelled, reason);

  const idle = new CompressStream();
  await idle.readable.cancel(reason);
  await assert.rejects(idle.writable.getWriter().closed, reason);

  const { readable, writable } = new DecompressStream();
  const writer = writable.getWriter();
  const written = writer.write(bomb);
  assert.ok(await waits(written));
  await Promise.all([assert.rejects(written, reason), writer.abort(reason)]);
  await assert.rejects(buffer(readable), reason);
});

test('more than 4 GiB pass both ways in flat memory', () => {
  const script = `
    let [left, length] = [4400, 0];
    const chunk = new Uint8Array(1e6);
    const source = new ReadableStream({ pull: (to) => (left-- ? to.enqueue(chunk) : to.close()) });
    const packed = source.pipeThrough(new bwz.CompressStream());
    for await (const part of packed.pipeThrough(new bwz.DecompressStream())) length += part.length;
    console.log(JSON.stringify([length, process.resourceUsage().maxRSS * 1024]));`;
  // The module may have 32 MiB.
  const [length, peakBytes] = inNewNode(script, ['--wasm-max-mem-pages=512']);
  assert.equal(length, 4.4e9);
  assert.ok(peakBytes < 300e6, `${peakBytes} bytes`);
});
