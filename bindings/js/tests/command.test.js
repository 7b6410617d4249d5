// The package's command: beside the native one, and in the ways that data could be lost.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';

import { compress } from '../src/index.js';
import {
  MANIFEST,
  PACKAGE,
  assertBytes,
  flipped,
  log,
  newFolder,
  noise,
  outputOf,
  pathFrom,
  run,
} from './support.js';

const MAIN = join(PACKAGE, 'cli/main.js');
const data = log(250_000);
const packed = compress(data, { level: 1 });

/** @type {Record<string, Uint8Array>} */
const FILES = {
  a: data,
  empty: new Uint8Array(),
  '-dash': data,
  'a.bwz': Buffer.from('in the way'),
  b: log(5000),
  'c.bwz': packed,
  'c.bz2': compress(log(7000), { format: 'bz2' }),
  'c.bwz.bwz': compress(log(99)),
  'd.tbz2': compress(data, { format: 'bz2' }),
  'no-suffix': packed,
  'damaged.bwz': flipped(packed, packed.length - 500),
  damaged: Buffer.from('the earlier output'),
  'cut.bwz': packed.subarray(0, -30),
  'appended.bwz': Buffer.concat([packed.subarray(0, -500), packed]),
  'trailing.bwz': Buffer.concat([packed, data]),
  'trailing.bz2': Buffer.concat([compress(data, { format: 'bz2' }), data]),
};

/** A folder with all of `FILES`, in an odd mode and from an old time, and some that are no plain files. */
function filledFolder() {
  const cwd = newFolder();
  for (const [name, bytes] of Object.entries({ ...FILES, linked: data })) {
    fs.writeFileSync(join(cwd, name), bytes);
    fs.chmodSync(join(cwd, name), 0o654);
    fs.utimesSync(join(cwd, name), 1e9, 1.1e9 + 0.25);
  }
  fs.symlinkSync('b', join(cwd, 'symlink'));
  fs.symlinkSync('b', join(cwd, 'd.tar'));
  fs.linkSync(join(cwd, 'linked'), join(cwd, 'linked too'));
  fs.mkdirSync(join(cwd, 'folder'));
  return cwd;
}

/**
 * The name, mode and content of each file, and its time unless that is new.
 *
 * @param {string} folder
 */
function stateOf(folder) {
  return fs.readdirSync(folder).map((name) => {
    const stats = fs.lstatSync(join(folder, name));
    const hash = stats.isFile() && hashOf(fs.readFileSync(join(folder, name)));
    return [name, stats.mode, stats.mtimeMs < 1.2e12 && stats.mtimeMs, hash].join(' ');
  });
}

/** @param {Uint8Array} bytes */
const hashOf = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Each is a line for `sh`, and the exit code that it must have. */
const LINES = {
  'bwz b empty': 0,
  'bwz compress -k1 --format bz2 b': 0,
  'bwz -e -b 20k --parity=5 -- -dash': 0,
  'bwz -9 --fast -5 <a | bwz -d': 0,
  'bwz -c a - b <b': 0,
  'bwz b - <a': 0,
  'bwz -o=out b': 0,
  'bwz -o out <b': 0,
  'echo start >out; bwz -o /dev/stdout b >>out': 0,
  'bwz -o /dev/null b': 0,
  'ln -s /dev/stdout link; bwz -f -o link b >out': 0,
  'bwz -o /dev/fd/7 b': 1,
  'bwz -c /dev/fd/5': 1,
  'bwz --parity 5% b': 0,
  'bwz a': 1,
  'bwz -f a': 0,
  'bwz c.bwz': 1,
  'bwz symlink': 1,
  'bwz -f symlink': 0,
  'bwz linked': 1,
  'bwz folder missing b': 1,
  'bwz -f -o b b': 1,
  'bwz -f -o symlink b': 1,
  'bwz -c b >>b': 1,
  'bwz -f -o folder b': 1,
  'bwz -o missing/out b': 1,
  'bwz -c b >/dev/full': 1,
  'bwz -c -o out b': 1,
  'bwz -o out a b': 1,
  'bwz -o -k b': 1,
  'bwz -e --format=bz2 b': 1,
  'bwz -b 1 b': 1,
  'bwz --keep=no b': 1,
  'bwz decompress c.bwz no-suffix': 0,
  'bwz -d d.tbz2': 1,
  'bwz -df d.tbz2': 0,
  'bwz -df c.bwz c.bz2': 1,
  'bwz -df c.bwz.bwz c.bwz': 1,
  'bwz -df damaged.bwz missing c.bwz': 2,
  'bwz -dc damaged.bwz': 2,
  'bwz -d cut.bwz': 2,
  'bwz -dc appended.bwz': 2,
  'bwz -d trailing.bwz': 2,
  'bwz -d trailing.bz2': 0,
  'bwz -df b': 2,
  'bwz -d <empty': 2,
  'bwz -t c.bwz c.bz2': 0,
  'bwz -t damaged.bwz': 2,
};

/**
 * Runs `line` in `cwd`, with `program` as bwz.
 *
 * @param {string} line
 * @param {string} cwd
 */
function shell(line, cwd, program = MAIN) {
  return run('sh', ['-c', `bwz() { "$0" "$@"; }; ${line}`, program], { cwd });
}

test('it does what the native command does', async (t) => {
  for (const [line, status] of Object.entries(LINES)) {
    await t.test(line, () => {
      const [ours, theirs] = [MAIN, pathFrom('BWZ')].map((program) => {
        const cwd = filledFolder();
        const { status, stdout, stderr } = shell(line, cwd, program);
        return { status, stdout: hashOf(stdout), isSilent: stderr === '', files: stateOf(cwd) };
      });
      assert.deepEqual(ours, theirs);
      assert.equal(ours?.status, status);
    });
  }
});

test('it refuses what only the native command has, and changes nothing', () => {
  const cwd = filledFolder();
  const before = stateOf(cwd);
  for (const start of [
    '-r',
    '-kv',
    '-T2',
    '--dry-run',
    '--verify',
    '--constructor',
    '--1',
    'recover',
  ]) {
    const { status, stderr } = shell(`bwz ${start} b`, cwd);
    assert.equal(status, 1, start);
    assert.match(stderr, /^bwz: (the npm package has no flag|only the native bwz has)/);
  }
  assert.deepEqual(stateOf(cwd), before);
});

test('it has help and a version, and escapes names in its messages', () => {
  assert.match(String(outputOf(MAIN, ['--help'])), /^Usage: bwz/m);
  assert.ok(String(outputOf(MAIN, ['-V'])).startsWith(`bwz ${MANIFEST.version} `));
  const { stderr } = run(MAIN, ['a\x1b[2J\n\u202e'], { cwd: newFolder() });
  assert.equal(stderr, 'bwz: a\\u{1b}[2J\\u{a}\\u{202e}: no such file or directory\n');
});

test('an output name that is not UTF-8 is refused', () => {
  const { status, stderr } = shell(`bwz -o "$(printf '\\351')" b`, filledFolder());
  assert.deepEqual([status, stderr], [1, 'bwz: -o takes only a name in UTF-8\n']);
});

test('nobody gains by a list that is lost or inherited', () => {
  for (const list of ['-m u:1234:rw,g::- b', '-dm u:1234:rw .']) {
    const cwd = filledFolder();
    const { status, stderr } = shell(`setfacl ${list} && bwz b`, cwd);
    assert.match(stderr, /cannot set the ACL of b.bwz/);
    assert.deepEqual([status, fs.statSync(join(cwd, 'b.bwz')).mode & 0o777], [0, 0o600]);
  }
});

test('times are kept to the microsecond, also those before 1970', () => {
  const cwd = newFolder();
  for (const time of ['2031-02-03 04:05:06.123457', '1965-02-03 04:05:06.000000']) {
    const { stdout } = shell(
      `touch -d '${time}' f && bwz f && bwz -d f.bwz && date -r f '+%F %T.%6N'`,
      cwd,
    );
    assert.equal(String(stdout), `${time}\n`);
  }
});

test('the output and its name are on disk before the input goes', () => {
  const cwd = filledFolder();
  const calls = 'trace=/^(fsync|link|linkat|rename.*|unlink|unlinkat)$';
  const { stderr } = run('strace', ['-fqq', '-e', calls, '-e', 'signal=none', MAIN, 'b'], { cwd });
  assert.deepEqual(stderr.match(/\b(fsync|link|rename|unlink)/g), [
    'fsync',
    'link',
    'unlink',
    'fsync',
    'unlink',
  ]);
  assert.match(stderr, /unlink.*"b".* = 0\n$/);
});

test('a failed write or sync keeps the input, and leaves no output', () => {
  const failing = 'strace -fqq -o /dev/null -e trace=fsync -e inject=fsync:error=EIO';
  for (const line of ['ulimit -f 8; bwz -f a', `${failing} "$0" -f a`]) {
    const cwd = filledFolder();
    const before = stateOf(cwd);
    const { status, stderr } = shell(line, cwd);
    assert.match(stderr, /^bwz: a: cannot write a.bwz: /);
    assert.deepEqual([status, stateOf(cwd)], [1, before]);
  }
});

/**
 * Starts the command, and holds it still as soon as it has a temporary file.
 *
 * @param {string[]} args
 * @param {string} cwd
 */
async function heldAtWork(args, cwd) {
  const child = spawn(MAIN, args, { cwd });
  const ended = Promise.all([once(child, 'exit'), buffer(child.stderr)]);
  const find = () => fs.readdirSync(cwd).find((name) => name.endsWith('.tmp'));
  while (!find() && child.exitCode === null) await setTimeout(2);
  child.kill('SIGSTOP');
  const temporary = join(cwd, find() ?? assert.fail('it has ended too soon'));
  const goOn = async () => {
    child.kill('SIGCONT');
    const [[status, signal], stderr] = await ended;
    return { status, signal, stderr: String(stderr), names: fs.readdirSync(cwd) };
  };
  return { child, temporary, goOn };
}

/** A folder with a file that `-e` is busy with for seconds. */
function folderWithWork() {
  const cwd = newFolder();
  fs.writeFileSync(join(cwd, 'f'), noise(3e6).toString('hex'));
  return cwd;
}

test('a signal removes the temporary file, during a block or a pause', async () => {
  for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP'])) {
    for (const args of [
      ['-e', 'f'],
      ['-o', 'out'],
    ]) {
      const { child, goOn } = await heldAtWork(args, folderWithWork());
      child.kill(signal);
      assert.deepEqual(await goOn(), { status: null, signal, stderr: '', names: ['f'] });
    }
  }
});

test('an input that changes meanwhile is kept, as is an output that appears', async () => {
  /** @type {[string, RegExp, string[]][]} */
  const cases = [
    ['echo more >>f', /grew/, ['f']],
    ['touch -r f t; echo other 1<>f; touch -r t f; rm t', /changed/, ['f']],
    ['echo new >g; mv g f', /replaced/, ['f']],
    ['echo mine >f.bwz', /already exists/, ['f', 'f.bwz']],
  ];
  for (const [line, message, expected] of cases) {
    const cwd = folderWithWork();
    const { temporary, goOn } = await heldAtWork(['-e', 'f'], cwd);
    assert.equal(fs.statSync(temporary).mode & 0o777, 0o600);
    shell(line, cwd);
    const before = stateOf(cwd).slice(1);
    const { status, stderr, names } = await goOn();
    assert.match(stderr, message);
    assert.deepEqual([status, names, stateOf(cwd)], [1, expected, before]);
  }
});

test('a reader that leaves ends it silently, by SIGPIPE', () => {
  const { stdout, stderr } = shell('(bwz -dc c.bwz; echo $? >&2) | head -c 4', filledFolder());
  assert.deepEqual([String(stdout), stderr], ['2023', '141\n']);
});

test('it waits for descriptors that do not block', () => {
  // Merely naming these streams has Node make their pipes non-blocking.
  const preload = '--import "data:text/javascript,process.stdin;process.stdout"';
  const line = `(sleep 0.5; cat c.bwz) | node ${preload} "$0" -d | (sleep 1; cat)`;
  assertBytes(shell(line, filledFolder()).stdout, data);
});
