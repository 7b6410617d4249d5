// Names of the descriptors that the process inherits, such as /dev/stdout. Opening one would start its
// file anew, and replacing it would damage the system.

import fs from 'node:fs';
import { dirname, resolve } from 'node:path';

import { STDERR } from './descriptors.js';
import { Refusal } from './report.js';

const NAME = /^\/(?:dev\/std(in|out|err)|(?:dev|proc\/(?:thread-)?self)\/fd\/(\d+))$/;
const MAX_LINKS = 40;

/**
 * The standard descriptor that `path` names, or links to. Any higher one is refused: it may be one of
 * Node's own, and data written there would be lost.
 *
 * @param {string} path
 */
export function descriptorNamedBy(path) {
  let whole = resolve(path);
  for (let links = 0; links < MAX_LINKS; links++) {
    const [found, stream, number] = NAME.exec(whole) ?? [];
    if (stream) return ['in', 'out', 'err'].indexOf(stream);
    if (found && Number(number) <= STDERR) return Number(number);
    if (found) throw new Refusal('the npm package takes no descriptor above 2; use a pipe');
    try {
      whole = resolve(dirname(whole), fs.readlinkSync(whole));
    } catch {
      break;
    }
  }
  return undefined;
}
