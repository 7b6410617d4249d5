// The module reads what the native library reads, and writes what it writes. `.ci/js` runs this on a
// build with overflow checks too, since a `usize` has only 32 bits here.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { compress, decompress } from '../src/index.js';
import { crc32 } from './crc.js';
import { mutantsOf } from './mutants.js';
import {
  GOLDEN,
  assertBytes,
  flipped,
  log,
  native,
  newFolder,
  noise,
  outcomeOf,
  pathFrom,
  prose,
  randomFrom,
  run,
} from './support.js';

const golden = fs
  .readFileSync(join(GOLDEN, 'manifest.tsv'), 'utf8')
  .trimEnd()
  .split('\n')
  .slice(1)
  .map((line) => {
    const [name = '', length = '', crc = ''] = line.split('\t');
    return { name, length, crc, bytes: fs.readFileSync(join(GOLDEN, name)) };
  });
const good = golden.filter(({ name }) => name.startsWith('good-'));

test('each golden file gets its verdict', () => {
  assert.equal(
    golden.length,
    fs.readdirSync(GOLDEN).filter((name) => name.endsWith('.bwz')).length,
  );
  for (const { name, length, crc, bytes } of golden) {
    const found = outcomeOf(() => decompress(bytes));
    if (typeof found !== 'string') {
      assert.deepEqual([found.length, crc32(found)], [Number(length), parseInt(crc, 16)], name);
    } else if (name.startsWith('unsupported-') && length === '-') {
      assert.equal(found, 'UNSUPPORTED', name);
    } else {
      assert.ok(name.startsWith('bad-') || length === 'bad', `${name}: ${found}`);
      assert.match(found, /^(NOT_COMPRESSED|CORRUPT|TRUNCATED|TRAILING_DATA)$/, name);
    }
  }
});

test('damage behind right checksums gets the message of the native library', () => {
  const below = randomFrom(1);
  const mutants = good.flatMap(({ bytes }) => mutantsOf(bytes, 30, below));
  assert.ok(mutants.length > 3000);
  const cwd = newFolder();
  mutants.forEach((mutant, index) => fs.writeFileSync(join(cwd, String(index)), mutant));
  const { stderr } = run(pathFrom('BWZ'), ['-tv', ...mutants.keys()].map(String), { cwd });
  const lines = stderr.trimEnd().split('\n');
  assert.equal(lines.length, mutants.length);
  mutants.forEach((mutant, index) => {
    let verdict = ': ok';
    try {
      decompress(mutant);
    } catch (error) {
      verdict = /** @type {Error} */ (error).message;
    }
    assert.ok(lines[index]?.includes(verdict), `${lines[index]}, but here: ${verdict}`);
  });
});

test('each flip and each cut of a .bz2 file is an error, or changes nothing', () => {
  const data = log(1500);
  const packed = compress(data, { format: 'bz2' });
  for (let at = 0; at < packed.length; at++) {
    assert.equal(
      outcomeOf(() => decompress(packed.subarray(0, at))),
      'TRUNCATED',
    );
    const found = outcomeOf(() => decompress(flipped(packed, at)));
    if (typeof found !== 'string') assertBytes(found, data);
  }
});

test('it reads a .bz2 file, and streams of both formats that are joined', () => {
  const tar = fs.readFileSync(join(GOLDEN, 'members.tar.bz2'));
  const joined = Buffer.concat([tar, compress(log(999)), tar]);
  assertBytes(decompress(joined), native(['-d'], joined));
});

/** @type {[string[], import('../src/index.js').CompressOptions][]} */
const SETTINGS = [
  [[], {}],
  [['-1'], { level: 1 }],
  [['-e'], { extreme: true }],
  [['-e', '-b', '50k'], { extreme: true, blockSize: 50_000 }],
  [['--format=bz2', '-2'], { format: 'bz2', level: 2 }],
  [['--parity=7'], { parity: 7 }],
];

/** Between them, the golden files' contents reach every method and filter. */
function samples() {
  const contents = good.map(({ bytes }) => decompress(bytes).slice(0, 100_000));
  const own = [new Uint8Array(), prose(), log(1_200_000), noise(200_000), new Uint8Array(2e6)];
  return [...own, ...contents.filter(({ length }) => length >= 1000)];
}

test('it writes the bytes of the native command', async (t) => {
  const [cwd, inputs] = [newFolder(), samples()];
  inputs.forEach((input, index) => fs.writeFileSync(join(cwd, String(index)), input));
  const names = [...inputs.keys()].map(String);
  const filters = new Set();
  for (const [flags, options] of SETTINGS) {
    await t.test(JSON.stringify(options), () => {
      assert.equal(run(pathFrom('BWZ'), ['-kfq', ...flags, ...names], { cwd }).status, 0);
      const outputs = names.map((name) => `${name}.${options.format ?? 'bwz'}`);
      inputs.forEach((input, index) => {
        const packed = compress(input, options);
        assertBytes(
          packed,
          fs.readFileSync(join(cwd, outputs[index] ?? '')),
          `the bytes of ${index}`,
        );
        assertBytes(decompress(packed), input);
      });
      const { stdout } = run(pathFrom('BWZ'), ['inspect', '--json', ...outputs], { cwd });
      for (const line of String(stdout).trimEnd().split('\n')) {
        for (const block of JSON.parse(line).blocks) block.filters.forEach(filters.add, filters);
      }
    });
  }
  const all = 'x86 records lzp repeats text lines numbers columns json fastq'.split(' ');
  assert.deepEqual(
    all.filter((filter) => !filters.has(filter)),
    [],
  );
});

test('a block of more than 2^24 bytes has the native bytes too', () => {
  const below = randomFrom(2);
  const text = prose();
  const pieces = Array.from({ length: 90_000 }, () =>
    text.subarray(below(text.length - 200)).subarray(0, 200),
  );
  const data = Buffer.concat(pieces);
  const packed = compress(data, { blockSize: 20e6 });
  assertBytes(packed, native(['-b', '20M'], data));
  assertBytes(decompress(packed), data);
});
