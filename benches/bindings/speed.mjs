// Times the npm package beside the bwz command on one thread, and beside libbz2 in WebAssembly.
//
//     node benches/bindings/speed.mjs target/release/bwz FILE... [--runs 5] [--bz2-runs 1] [--cpu]
//
// Run `bindings/js/build` first. Each run is a whole process, from a file to standard output, which
// is a file, and the programs take turns. A figure is the median. With `--cpu` it counts the time of
// all threads in place of the clock's, which is steadier on a busy machine.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const PACKAGE = fileURLToPath(new URL('../../bindings/js', import.meta.url));
const COMMAND = [process.execPath, join(PACKAGE, 'cli/main.js')];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '5' },
    'bz2-runs': { type: 'string', default: '1' },
    cpu: { type: 'boolean', default: false },
  },
});
const [native = '', ...files] = positionals.map((path) => fs.realpathSync(path));
assert.ok(files.length > 0, 'Usage: speed.mjs BWZ FILE... [--runs N] [--bz2-runs N] [--cpu]');

const folder = fs.mkdtempSync(join(tmpdir(), 'bwz-speed-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true }));
const output = join(folder, 'output');

/**
 * A Node that writes `result`, an expression in which `input` is the content of `file`.
 *
 * @param {string} result
 * @param {string} file
 */
function script(result, file) {
  const source = `(async (input) => fs.writeFileSync(1, ${result}))(fs.readFileSync(process.argv[1]))`;
  return [process.execPath, '-e', source, file];
}

/**
 * Runs `command` into `output`, and returns the seconds.
 *
 * @param {string[]} command
 */
function seconds(command) {
  fs.rmSync(output, { force: true });
  const line = 'TIMEFORMAT="%3R %3U %3S"; time "$@" >"$0"';
  // Settings such as NODE_EXTRA_CA_CERTS would slow Node's start.
  const env = { PATH: process.env.PATH };
  const { status, stderr } = spawnSync('bash', ['-c', line, output, ...command], {
    cwd: PACKAGE,
    env,
  });
  assert.equal(status, 0, String(stderr));
  const [clock = NaN, user = NaN, system = NaN] = String(stderr)
    .trim()
    .split(/\s/)
    .slice(-3)
    .map(Number);
  return values.cpu ? user + system : clock;
}

/** @param {number[]} times */
const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1] ?? NaN;

/**
 * The median seconds of each program, whose output must be the bytes that go with it.
 *
 * @param {{ command: string[], expected: Buffer, runs: number }[]} programs
 */
function race(programs) {
  const timed = programs.map((program) => ({ ...program, times: /** @type {number[]} */ ([]) }));
  for (let run = 0; timed.some(({ runs }) => run < runs); run++) {
    for (const { command, expected, times } of timed.filter(({ runs }) => run < runs)) {
      times.push(seconds(command));
      assert.ok(fs.readFileSync(output).equals(expected), `wrong output from ${command.join(' ')}`);
    }
  }
  return timed.map(({ times }) => median(times));
}

/**
 * Runs `command`, and keeps its output under `name`.
 *
 * @param {string} name
 * @param {string[]} command
 */
function made(name, command) {
  seconds(command);
  const path = join(folder, name);
  fs.renameSync(output, path);
  return { path, bytes: fs.readFileSync(path) };
}

/** @param {string} file */
function measure(file) {
  const [runs, peerRuns] = [Number(values.runs), Number(values['bz2-runs'])];
  const data = fs.readFileSync(file);
  const bwz = made('data.bwz', [native, '-c', file]);
  const bz2 = made('data.bz2', [native, '-c', '--format=bz2', file]);
  // Neither package does both ways for large files. The first gives a `then` that cannot be awaited.
  const peerCompress = script(
    `await new Promise((give) => require('libbzip2-wasm')().then((bz2) => give(bz2.compressBZ2(input, 9, 30).output)))`,
    file,
  );
  const peerDecompress = script(
    `(await require('@foxglove/wasm-bz2').init()).decompress(input, ${data.length})`,
    bz2.path,
  );
  const peerPacked = peerRuns > 0 ? made('peer.bz2', peerCompress).bytes : data;

  const peers = {
    compress: { command: peerCompress, expected: peerPacked, runs: peerRuns },
    decompress: { command: peerDecompress, expected: data, runs: peerRuns },
  };
  for (const [format, packed] of Object.entries({ bwz, bz2 })) {
    for (const [action, peer] of Object.entries(peers)) {
      const [flags, options, source, expected] =
        action === 'compress'
          ? [['-c', `--format=${format}`], { format }, file, packed.bytes]
          : [['-dc'], { outputLimit: data.length }, packed.path, data];
      const call = `(await import('bwz')).${action}(input, ${JSON.stringify(options)})`;
      const commands = [
        [native, '-T1', ...flags, source],
        [...COMMAND, ...flags, source],
        script(call, source),
      ];
      const times = race([...commands.map((command) => ({ command, expected, runs })), peer]);
      const [ofNative = NaN, ofCommand = NaN, , ofPeer = NaN] = times;
      const speeds = times.map((time) => (data.length / 1e6 / time).toFixed(1));
      const ratios = [(ofNative / ofCommand).toFixed(2), (ofPeer / ofCommand).toFixed(1)];
      console.log(
        `| ${[basename(file), `${action} \`.${format}\``, ...speeds, ...ratios].join(' | ')} |`,
      );
    }
  }
}

const startUp = median(Array.from({ length: 9 }, () => seconds([process.execPath, '-e', ''])));
console.log(
  `Node ${process.version} starts in ${(1000 * startUp).toFixed(0)} ms, which is counted.\n`,
);
console.log(
  '| file | MB/s to | native `-T1` | npm command | one call | libbz2 | command to native | to libbz2 |',
);
console.log(`| --- | --- |${' ---: |'.repeat(6)}`);
files.forEach(measure);
