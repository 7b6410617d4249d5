// What the tests share. BWZ names the native command, and BWZ_DIST the folder that `build` has filled.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

import { BwzError } from '../src/index.js';

export const PACKAGE = fileURLToPath(new URL('..', import.meta.url));
export const ROOT = resolve(PACKAGE, '../..');
export const GOLDEN = join(ROOT, 'tests/golden');
export const MANIFEST = JSON.parse(fs.readFileSync(join(PACKAGE, 'package.json'), 'utf8'));

/** @param {string} name */
export function pathFrom(name) {
  return resolve(process.env[name] ?? assert.fail(`${name} is not set; .ci/js sets it`));
}

/**
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptionsWithBufferEncoding} [options]
 */
export function run(program, args, options = {}) {
  const { error, status, signal, stdout, stderr } = spawnSync(program, args, {
    maxBuffer: Infinity,
    ...options,
  });
  // A program may refuse its input unread.
  if (error && !error.message.includes('EPIPE')) throw error;
  return { status, signal, stdout, stderr: String(stderr) };
}

/**
 * The output of a program that must succeed.
 *
 * @param {Parameters<typeof run>} command
 */
export function outputOf(...command) {
  const { status, stdout, stderr } = run(...command);
  assert.equal(status, 0, `${command[0]}: ${stderr}${status ? stdout : ''}`);
  return stdout;
}

/**
 * The native command's output for `input`.
 *
 * @param {string[]} args
 * @param {Uint8Array} input
 */
export function native(args, input) {
  return outputOf(pathFrom('BWZ'), args, { input });
}

/**
 * The JSON that a script prints in a Node of its own. It has the package as `bwz`.
 *
 * @param {string} script
 * @param {string[]} [flags]
 * @param {Uint8Array} [input]
 */
export function inNewNode(script, flags = [], input = new Uint8Array()) {
  const source = `import * as bwz from 'bwz'; import fs from 'node:fs'; ${script}`;
  const args = [...flags, '--input-type=module', '-e', source];
  return JSON.parse(String(outputOf(process.execPath, args, { cwd: PACKAGE, input })));
}

/**
 * An empty folder, which goes when the process ends.
 */
export function newFolder() {
  if (!scratch) {
    const made = (scratch = fs.mkdtempSync(join(tmpdir(), 'bwz-js-')));
    process.on('exit', () => fs.rmSync(made, { recursive: true }));
  }
  return fs.mkdtempSync(join(scratch, 'test-'));
}
/** @type {string | undefined} */
let scratch;

/**
 * Gives numbers below a bound, the same ones in each run.
 *
 * @param {number} seed
 */
export function randomFrom(seed) {
  return (/** @type {number} */ bound) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * bound);
  };
}

/**
 * A server's log of exactly `length` bytes.
 *
 * @param {number} length
 */
export function log(length) {
  const below = randomFrom(length);
  const bytes = Buffer.alloc(length);
  for (let at = 0, time = 1.7e12; at < length; time += below(900)) {
    const request = `${['GET', 'PUT'][below(2)]} /shop/item/${below(5000)}`;
    const line = `${new Date(time).toISOString()} 10.0.${below(4)}.${below(256)} ${request} 200 ${below(9e4)}\n`;
    at += bytes.write(line, at);
  }
  return bytes;
}

/** @param {number} length */
export function noise(length) {
  const below = randomFrom(length);
  return Buffer.from(new Uint8Array(length).map(() => below(256)).buffer);
}

/** The library's sources, as a text that no structure filter takes. */
export function prose() {
  const folder = join(ROOT, 'src/stage');
  const names = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
  const sources = names.filter((name) => name.endsWith('.rs'));
  return Buffer.concat(sources.map((name) => fs.readFileSync(join(folder, name))));
}

/**
 * A copy of `bytes` with one bit changed.
 *
 * @param {Uint8Array} bytes
 * @param {number} at
 */
export function flipped(bytes, at) {
  const copy = Buffer.from(bytes);
  copy.writeUInt8(copy.readUInt8(at) ^ 16, at);
  return copy;
}

/**
 * Unlike `deepEqual`, this does not try to print megabytes.
 *
 * @param {Uint8Array} found
 * @param {Uint8Array} expected
 */
export function assertBytes(found, expected, what = 'the bytes') {
  const sizes = `${found.length} found, ${expected.length} expected`;
  assert.ok(Buffer.compare(found, expected) === 0, `${what} differ: ${sizes}`);
}

/**
 * What `action` returns, or else the code of its `BwzError`.
 *
 * @template T
 * @param {() => T} action
 */
export function outcomeOf(action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof BwzError && error.code !== 'INTERNAL') return error.code;
    throw error;
  }
}
