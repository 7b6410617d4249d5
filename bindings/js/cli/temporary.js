// A new file that gets its name only once it is whole. Until then, a failure or a signal removes it.

import fs from 'node:fs';
import { dirname, sep } from 'node:path';

import { codeOf } from './descriptors.js';
import { Refusal } from './report.js';
import { onFatalSignal } from './signals.js';

/** The ways in which a file system says that it has no sync. */
const NO_SYNC = ['EINVAL', 'ENOTSUP', 'ENOSYS', 'ENOTTY'];
/** Further ways to say so of a folder. Of a file, they mean that its data is in danger. */
const NO_FOLDER_SYNC = [...NO_SYNC, 'EBADF', 'EROFS', 'EISDIR'];

/** @type {Set<Temporary> | undefined} */
let unfinished;

/** @param {string} path */
export function alreadyExists(path) {
  return new Refusal(`${path} already exists; -f overwrites it`);
}

export class Temporary {
  #target;

  #isOpen = true;

  /**
   * @param {string} target The name that it is to get.
   * @param {number} mode
   */
  constructor(target, mode) {
    if (!unfinished) {
      unfinished = new Set();
      onFatalSignal(() => unfinished?.forEach((file) => file.discard()));
    }
    this.#target = target;
    // `join` would resolve a `..` that follows a symbolic link, and lead to another folder.
    this.path = `${dirname(target)}${sep}.bwz-${crypto.randomUUID().slice(-12)}.tmp`;
    this.fd = fs.openSync(this.path, 'wx', mode);
    unfinished.add(this);
  }

  /**
   * Closes it, which is where a network file system may report a failed write.
   *
   * @param {{ sync: boolean }} how
   */
  close({ sync }) {
    if (sync) syncUnless(NO_SYNC, this.fd);
    this.#isOpen = false;
    fs.closeSync(this.fd);
  }

  /**
   * Gives it its name. With `sync`, that is on disk on return: a crash could else keep the removal
   * of the input, and lose the name of the output.
   *
   * @param {{ replace: boolean, sync: boolean }} how
   */
  commit({ replace, sync }) {
    if (replace || !this.#link()) fs.renameSync(this.path, this.#target);
    this.discard();
    // Windows cannot sync a folder.
    if (sync && process.platform !== 'win32') syncFolder(dirname(this.#target));
  }

  /** Removes the temporary name, if that is still there. */
  discard() {
    unfinished?.delete(this);
    try {
      fs.unlinkSync(this.path);
    } catch {
      // It has been renamed, or else the failure that led here is the one to report.
    }
  }

  /** The same after a failure, when no thread writes to it any more. */
  abandon() {
    this.discard();
    if (this.#isOpen) fs.close(this.fd, () => {});
    this.#isOpen = false;
  }

  /**
   * Node's `rename` always overwrites, but `link` never does. Returns false where there are no hard
   * links, as on FAT, and the name was free a moment ago.
   */
  #link() {
    try {
      fs.linkSync(this.path, this.#target);
      return true;
    } catch (error) {
      if (codeOf(error) === 'EEXIST' || fs.lstatSync(this.#target, { throwIfNoEntry: false })) {
        throw alreadyExists(this.#target);
      }
      return false;
    }
  }
}

/**
 * @param {string[]} excuses
 * @param {number} fd
 */
function syncUnless(excuses, fd) {
  try {
    fs.fsyncSync(fd);
  } catch (error) {
    if (!excuses.includes(codeOf(error) ?? '')) throw error;
  }
}

/** @param {string} path */
function syncFolder(path) {
  const fd = fs.openSync(path, 'r');
  try {
    syncUnless(NO_FOLDER_SYNC, fd);
  } finally {
    fs.closeSync(fd);
  }
}
