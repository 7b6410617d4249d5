// Where an input's output goes, and what it may not replace.

import fs from 'node:fs';

import { originalName } from '../src/names.js';
import { STDOUT } from './descriptors.js';
import { descriptorNamedBy } from './inherited.js';
import { isSameFile, lookAt } from './input.js';
import { Refusal, attempt } from './report.js';
import { alreadyExists } from './temporary.js';

/** @import { Plan } from './flags.js' */
/** @import { Input } from './input.js' */

/**
 * The outputs of this run, so that two inputs never have the same.
 *
 * @type {fs.BigIntStats[]}
 */
const made = [];

/**
 * The name of the output for `path`: `-` for standard output.
 *
 * @param {string} path
 * @param {Plan} plan
 */
export function targetOf(path, plan) {
  if (plan.output !== undefined || path === '-') return plan.output ?? '-';
  if (plan.mode === 'compress') return `${path}.${plan.options.format}`;
  const original = originalName(path) ?? `${path}.out`;
  return original === '-' ? './-' : original;
}

/**
 * Opens `target` if it is something to write to, and not to replace: a descriptor, or a device or a
 * FIFO that the user has named.
 *
 * @param {string} target
 * @param {Input} input
 * @param {Plan} plan
 * @returns {{ fd: number, name: string, isOwned: boolean } | undefined}
 */
export function openExisting(target, input, plan) {
  if (target !== '-' && plan.output === undefined) return undefined;
  const name = target === '-' ? 'standard output' : target;
  return attempt(`cannot open ${name}`, () => {
    const inherited = target === '-' ? STDOUT : descriptorNamedBy(target);
    const stats =
      inherited === undefined ? lookAt(target) : fs.fstatSync(inherited, { bigint: true });
    refuseInput(stats, input, name);
    if (inherited !== undefined) return { fd: inherited, name, isOwned: false };
    if (!stats || stats.isFile() || stats.isDirectory()) return undefined;
    const fd = fs.openSync(target, fs.constants.O_WRONLY | (fs.constants.O_NOCTTY ?? 0));
    if (fs.fstatSync(fd).isFile())
      throw new Refusal(`${name} was replaced while it was being opened`);
    return { fd, name, isOwned: true };
  });
}

/**
 * Fails if what is at `target` may not be replaced. This saves wasted work: without `-f`, it is the
 * commit that refuses to overwrite.
 *
 * @param {string} target
 * @param {Input} input
 * @param {Plan} plan
 */
export function checkReplaceable(target, input, plan) {
  const existing = fs.lstatSync(target, { bigint: true, throwIfNoEntry: false });
  if (!existing) return;
  refuseInput(lookAt(target), input, target);
  if (existing.isDirectory()) throw new Refusal(`${target} is a directory`);
  if (!existing.isFile() && !existing.isSymbolicLink()) {
    throw new Refusal(`${target} exists and is not a regular file`);
  }
  if (!plan.force) throw alreadyExists(target);
  if (made.some((output) => isSameFile(existing, output))) {
    throw new Refusal(`${target} is the output of an earlier file, and is not overwritten`);
  }
  const isLaterInput = () =>
    plan.files.some((path) => isSameFile(lookAt(target) ?? existing, lookAt(path)));
  if (plan.mode === 'decompress' && originalName(target) !== undefined && isLaterInput()) {
    throw new Refusal(`${target} is another input, and is not overwritten`);
  }
}

/**
 * Protects a new file from the later outputs of this run.
 *
 * @param {fs.BigIntStats} output
 */
export function noteOutput(output) {
  made.push(output);
}

/**
 * One terminal or socket may well serve both ways.
 *
 * @param {fs.BigIntStats | undefined} output
 * @param {Input} input
 * @param {string} name
 */
function refuseInput(output, { stats }, name) {
  if (isSameFile(stats, output) && !stats.isCharacterDevice() && !stats.isSocket()) {
    throw new Refusal(`the input and ${name} are the same file`);
  }
}
