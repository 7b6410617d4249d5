// Giving a new file its input's owner, mode and times, without widening who can use the data. Node
// has no call for ACLs or extended attributes, so those are not copied.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';

import { describe } from './report.js';

const SETUID = 0o4000;
const SETGID = 0o2000;
const STICKY = 0o1000;

/**
 * The mode to create the output with. The rights of a pipe say nothing of its data, so there the
 * umask decides, as for any new file.
 *
 * @param {import('./input.js').Input} input
 */
export function initialMode({ path, stats }) {
  return path === '-' || stats.isFIFO() || stats.isSocket() ? 0o666 : 0o600;
}

/**
 * Sets what can be set, and warns of the rest. Some file systems have no modes or times, and the
 * data matters more.
 *
 * @param {fs.BigIntStats} source
 * @param {number} fd
 * @param {string[]} paths Those of both files.
 * @param {(what: string, cause: string) => void} missed
 */
export function copyAttributes(source, fd, paths, missed) {
  /** @type {(what: string, action: () => void) => void} */
  const set = (what, action) => {
    try {
      action();
    } catch (error) {
      missed(what, describe(error));
    }
  };
  const own = fs.fstatSync(fd, { bigint: true });
  const sourceMode = Number(source.mode);
  const hasGroup = own.gid === source.gid || changeOwner(fd, -1, Number(source.gid));
  // Under another group, a user may have moved from either of these classes to the other.
  const common = (sourceMode >> 3) & sourceMode & 0o7;
  let mode = hasGroup ? sourceMode & 0o777 : (sourceMode & 0o700) | (common << 3) | common;
  // With a list, the group's bits are only a mask over its entries.
  if (mode & 0o077 && hasAcl(paths)) {
    missed('ACL', 'Node cannot, so only the owner has rights');
    mode &= 0o700;
  }
  set('mode', () => fs.fchmodSync(fd, mode));
  set('times', () => fs.futimesSync(fd, seconds(source.atimeNs), seconds(source.mtimeNs)));

  // The owner goes last, and its change clears these bits.
  const hasOwner = own.uid === source.uid || changeOwner(fd, Number(source.uid), -1);
  const special = sourceMode & (STICKY | (hasGroup ? SETGID : 0) | (hasOwner ? SETUID : 0));
  if (special) set('mode', () => fs.fchmodSync(fd, mode | special));
}

/**
 * Whether `ls` marks one of the files with a plus, or on macOS lists an entry for it.
 *
 * @param {string[]} paths
 */
function hasAcl(paths) {
  if (process.platform === 'win32') return false;
  const flags = process.platform === 'darwin' ? '-ndqLe' : '-ndqL';
  const { stdout } = spawnSync('ls', [flags, '--', ...paths], { encoding: 'utf8' });
  return /^(.{10}\+| 0: )/m.test(stdout ?? '');
}

/**
 * Returns whether that was allowed.
 *
 * @param {number} fd
 * @param {number} uid
 * @param {number} gid
 */
function changeOwner(fd, uid, gid) {
  try {
    fs.fchownSync(fd, uid, gid);
    return true;
  } catch {
    return false;
  }
}

/**
 * A time for `futimes`. Node takes a negative number for "now", but not a string. It may cut the time
 * to microseconds, so a float that has been rounded down gets a little more.
 *
 * @param {bigint} nanoseconds
 */
function seconds(nanoseconds) {
  const whole = Number(nanoseconds / 1_000_000_000n);
  const microseconds = Number((nanoseconds % 1_000_000_000n) / 1000n);
  const time = whole + microseconds / 1e6;
  return String((time - whole) * 1e6 < microseconds ? time + 3e-7 : time);
}
