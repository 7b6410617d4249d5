// One input, from its opening to its removal.

import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { isatty } from 'node:tty';

import { originalName, suffixOf } from '../src/names.js';
import { copyAttributes, initialMode } from './attributes.js';
import { Input } from './input.js';
import { Refusal, attempt, say } from './report.js';
import { checkReplaceable, noteOutput, openExisting, targetOf } from './target.js';
import { Temporary } from './temporary.js';

/** @import { Plan } from './flags.js' */
/** @import { Job } from './transfer.js' */

const IGNORED = 'trailing garbage after the last stream was ignored';

/**
 * @param {string} path
 * @param {Plan} plan
 */
export async function convert(path, plan) {
  const isBeside = plan.output === undefined && plan.mode !== 'test';
  const input = new Input(path, isBeside && !plan.force);
  try {
    checkInput(input, plan);
    const target = plan.mode === 'test' ? undefined : targetOf(path, plan);
    const existing = target === undefined ? undefined : openExisting(target, input, plan);
    if (target === undefined || existing) await toDescriptor(input, existing, plan);
    else await toNewFile(input, target, plan);
  } finally {
    input.close();
  }
}

/**
 * @param {Input} input
 * @param {Plan} plan
 */
function checkInput(input, plan) {
  const found = suffixOf(input.path);
  if (plan.mode !== 'compress') {
    if (isatty(input.fd)) throw new Refusal('compressed data is not read from a terminal');
  } else if (found && found.format === plan.options.format) {
    throw new Refusal(`already has the ${found.suffix} suffix`);
  }
}

/**
 * Writes to something that exists, or with `-t` to nothing.
 *
 * @param {Input} input
 * @param {ReturnType<typeof openExisting>} to
 * @param {Plan} plan
 */
async function toDescriptor(input, to, plan) {
  try {
    if (to && plan.mode === 'compress' && isatty(to.fd)) {
      throw new Refusal('compressed data is not written to a terminal; try `bwz -h`');
    }
    if (await runJob(input, to, plan)) warn(IGNORED, input, plan);
    input.checkData({ mayGrow: true });
  } finally {
    if (to?.isOwned) attempt(`cannot write ${to.name}`, () => fs.closeSync(to.fd));
  }
}

/**
 * Writes a temporary file, gives it the input's attributes, and names it. If the input is to go, the
 * file and its name are on disk first.
 *
 * @param {Input} input
 * @param {string} target
 * @param {Plan} plan
 */
async function toNewFile(input, target, plan) {
  const file = attempt(`cannot create ${target}`, () => {
    checkReplaceable(target, input, plan);
    return new Temporary(target, initialMode(input));
  });
  let removes = plan.output === undefined && !plan.keep && input.isNamedFile;
  try {
    if (await runJob(input, { fd: file.fd, name: target }, plan)) {
      warn(removes ? `${IGNORED}; the file is kept` : IGNORED, input, plan);
      removes = false;
    }
    if (removes && input.hasResourceFork()) {
      warn('its resource fork is not copied; the file is kept', input, plan);
      removes = false;
    }
    if (input.isNamedFile) {
      copyAttributes(input.stats, file.fd, [input.path, file.path], (what, cause) =>
        warn(`cannot set the ${what} of ${target}: ${cause}`, input, plan),
      );
    }
    const output = fs.fstatSync(file.fd, { bigint: true });
    attempt(`cannot write ${target}`, () => file.close({ sync: removes }));
    // A signal that came during the sync acts here, while all can still be undone.
    await setImmediate();
    if (removes) input.checkUntouched();
    else input.checkData({ mayGrow: false });
    attempt(`cannot write ${target}`, () => file.commit({ replace: plan.force, sync: removes }));
    noteOutput(output);
  } catch (error) {
    file.abandon();
    throw error;
  }
  if (removes) input.remove();
  if (plan.mode === 'decompress' && plan.output === undefined && !originalName(input.path)) {
    warn(`the suffix is unknown, so the output is ${target}`, input, plan);
  }
}

/**
 * Codes all of `input`, and returns whether trailing garbage was ignored.
 *
 * @param {Input} input
 * @param {Job['to']} to
 * @param {Plan} plan
 */
async function runJob(input, to, plan) {
  const job = {
    from: input.fd,
    // Files under /proc have data, but a size of 0.
    size: (input.isNamedFile && Number(input.stats.size)) || undefined,
    to,
    options: plan.mode === 'compress' ? plan.options : undefined,
  };
  // From the first temporary file on, signals have listeners, which a busy thread would keep waiting.
  // Either module takes a while to load, and few runs need both.
  return process.listenerCount('SIGINT') > 0
    ? (await import('./background.js')).transferInBackground(job)
    : (await import('./transfer.js')).transfer(job);
}

/**
 * @param {string} message
 * @param {Input} input
 * @param {Plan} plan
 */
function warn(message, input, plan) {
  if (!plan.quiet) say(message, input.path);
}
