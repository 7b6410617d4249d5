#!/usr/bin/env node
// The `bwz` command of the npm package: compressing, decompressing and testing files and pipes.

import { readFileSync } from 'node:fs';

import { convert } from './convert.js';
import { STDOUT, writeAll } from './descriptors.js';
import { HELP, parseFlags } from './flags.js';
import { fail } from './report.js';

/**
 * Returns the exit code: the highest of any file.
 *
 * @param {string[]} args
 */
async function run(args) {
  const plan = parseFlags(args);
  if (plan === 'help' || plan === 'version') {
    writeAll(STDOUT, Buffer.from(plan === 'help' ? HELP : `bwz ${version()} (WebAssembly)\n`));
    return 0;
  }
  let exitCode = 0;
  for (const path of plan.files) {
    const ownCode = await convert(path, plan).then(
      () => 0,
      (error) => fail(error, path),
    );
    exitCode = Math.max(exitCode, ownCode);
  }
  return exitCode;
}

/** @returns {string} */
function version() {
  return JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version;
}

process.exitCode = await run(process.argv.slice(2)).catch(fail);
