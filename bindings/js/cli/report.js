// Messages on standard error, and the exit codes, which are those of the native command.

import { getSystemErrorMap } from 'node:util';

import { BwzError } from '../src/error.js';
import { visible } from '../src/names.js';
import { STDERR, codeOf, writeAll } from './descriptors.js';
import { dieOf } from './signals.js';

const TROUBLE = 1;
const BAD_DATA = 2;
const INTERNAL = 3;

/** A failure that is already in the user's words: by default, a usage error or a refused file. */
export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {{ exitCode?: number, cause?: unknown }} [details]
   */
  constructor(message, details = {}) {
    super(message, details);
    this.exitCode = details.exitCode ?? TROUBLE;
  }
}

/**
 * @param {string} message
 * @param {string} [path] The input that it is about.
 */
export function say(message, path) {
  const subject = path === undefined ? '' : `${path === '-' ? '(stdin)' : path}: `;
  try {
    writeAll(STDERR, Buffer.from(`bwz: ${visible(subject + message)}\n`));
  } catch {
    // There is nowhere left to say so, and the exit code still tells.
  }
}

/**
 * Reports `error`, and returns its exit code.
 *
 * @param {unknown} error
 * @param {string} [path]
 */
export function fail(error, path) {
  const cause = error instanceof Refusal ? error.cause : error;
  if (codeOf(cause) === 'EPIPE') dieOf('SIGPIPE');
  say(describe(error), path);
  return exitCodeOf(error);
}

/** @param {unknown} error */
export function exitCodeOf(error) {
  if (error instanceof Refusal) return error.exitCode;
  if (error instanceof BwzError) {
    if (error.code === 'INTERNAL') return INTERNAL;
    return ['MEMORY_LIMIT', 'PATCH'].includes(error.code) ? TROUBLE : BAD_DATA;
  }
  // The first is for options that do not agree.
  return error instanceof RangeError || codeOf(error) ? TROUBLE : INTERNAL;
}

/**
 * Runs `action`. If that fails, the error says what was being tried.
 *
 * @template T
 * @param {string} what Such as "cannot create a.bwz".
 * @param {() => T} action
 */
export function attempt(what, action) {
  try {
    return action();
  } catch (cause) {
    throw cause instanceof Refusal ? cause : new Refusal(`${what}: ${describe(cause)}`, { cause });
  }
}

/**
 * A system's error in the system's words, without the call and the path that Node adds.
 *
 * @param {unknown} error
 */
export function describe(error) {
  if (!(error instanceof Error)) return String(error);
  const known = 'errno' in error && getSystemErrorMap().get(Number(error.errno));
  return known ? known[1] : error.message;
}
