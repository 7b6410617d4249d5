// An open input: which kinds are taken, the checks that a file has not changed, and its removal.

import fs from 'node:fs';

import { STDIN } from './descriptors.js';
import { descriptorNamedBy } from './inherited.js';
import { Refusal, attempt } from './report.js';

const CHANGED = 'the file changed while it was being read; it is kept';

/**
 * @param {fs.BigIntStats} a
 * @param {fs.BigIntStats | undefined} b
 */
export function isSameFile(a, b) {
  return a.dev === b?.dev && a.ino === b.ino;
}

/**
 * What is at `path`, if anything. A symbolic link is followed.
 *
 * @param {string} path
 */
export function lookAt(path) {
  try {
    return fs.statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

export class Input {
  /**
   * @param {string} path `-` is standard input.
   * @param {boolean} mustBeSole Whether to take only a regular file that has no other name.
   */
  constructor(path, mustBeSole) {
    const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0, O_NOCTTY = 0 } = fs.constants;
    this.path = path;
    if (path === '-') {
      this.fd = STDIN;
    } else if (mustBeSole) {
      // Look first: merely opening a FIFO wakes its writer.
      checkSole(fs.lstatSync(path, { bigint: true }));
      this.fd = fs.openSync(path, O_RDONLY | O_NOCTTY | O_NOFOLLOW | O_NONBLOCK);
    } else {
      descriptorNamedBy(path);
      this.fd = fs.openSync(path, O_RDONLY | O_NOCTTY);
    }
    try {
      /** As it was when it was opened. */
      this.stats = fs.fstatSync(this.fd, { bigint: true });
      if (this.stats.isDirectory() || (mustBeSole && path !== '-')) checkSole(this.stats);
    } catch (error) {
      this.close();
      throw error;
    }
    this.isNamedFile = path !== '-' && this.stats.isFile();
  }

  close() {
    if (this.path !== '-') fs.closeSync(this.fd);
  }

  /**
   * Fails if the data has changed: what was read may be no state that the file ever had.
   *
   * @param {{ mayGrow: boolean }} allowed
   */
  checkData({ mayGrow }) {
    if (!this.isNamedFile) return;
    const now = fs.fstatSync(this.fd, { bigint: true });
    if (now.size > this.stats.size) {
      if (mayGrow) return;
      throw new Refusal('the file grew while it was being read, and is kept');
    }
    if (now.size < this.stats.size || now.mtimeNs !== this.stats.mtimeNs)
      throw new Refusal(CHANGED);
  }

  /** The strictest check. A writer can put the modification time back, but not the status time. */
  checkUntouched() {
    const now = lookAt(this.path);
    if (!isSameFile(this.stats, now)) {
      throw new Refusal(
        'the file was moved or replaced while it was being read; nothing is removed',
      );
    }
    this.checkData({ mayGrow: false });
    if (now?.ctimeNs !== this.stats.ctimeNs) throw new Refusal(CHANGED);
  }

  /** Whether it has a second part on macOS, which no output holds. */
  hasResourceFork() {
    return process.platform === 'darwin' && Boolean(lookAt(`${this.path}/..namedfork/rsrc`)?.size);
  }

  /** Removes the file. The syncs before this can take seconds, so it is checked once more. */
  remove() {
    this.checkUntouched();
    attempt('the output is whole, but the input cannot be removed', () => fs.unlinkSync(this.path));
  }
}

/** @param {fs.BigIntStats} stats */
function checkSole(stats) {
  /** @param {string} what */
  const refusal = (what) => new Refusal(`${what}; -f or -c takes it anyway`);
  if (stats.isDirectory()) throw new Refusal('is a directory');
  if (stats.isSymbolicLink()) throw refusal('is a symbolic link');
  if (!stats.isFile()) throw refusal('is not a regular file');
  if (stats.nlink > 1n) throw refusal('has another hard link');
}
