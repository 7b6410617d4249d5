// Cleaning up before a signal ends the process.

import { constants } from 'node:os';

/** Those that end a process and that Node lets a script catch. It keeps SIGUSR1 and SIGPROF. */
const FATAL = /** @type {const} */ ([
  'SIGHUP',
  'SIGINT',
  'SIGQUIT',
  'SIGTERM',
  'SIGUSR2',
  'SIGALRM',
  'SIGVTALRM',
  'SIGXCPU',
  'SIGBREAK',
]);

/**
 * From now on, such a signal runs `cleanUp`, and the process then dies of it. Listeners run only
 * while the main thread waits, so long work must be on another.
 *
 * @param {() => void} cleanUp
 */
export function onFatalSignal(cleanUp) {
  for (const signal of FATAL.filter((name) => name in constants.signals)) {
    process.on(signal, () => {
      cleanUp();
      dieOf(signal);
    });
  }
}

/**
 * Ends the process so that its parent sees `signal` as the cause.
 *
 * @param {NodeJS.Signals} signal
 * @returns {never}
 */
export function dieOf(signal) {
  if (process.platform !== 'win32') {
    // Node ignores SIGPIPE. Removing the last listener gives any signal its default action.
    process.on(signal, () => {}).removeAllListeners(signal);
    process.kill(process.pid, signal);
  }
  process.exit(1);
}
