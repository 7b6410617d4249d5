// Runs `transfer` on a second thread. A large block takes many seconds, and a pipe may pause for
// ever: the main thread stays free to remove the temporary file on Ctrl-C.

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

import { Refusal } from './report.js';

/** @type {Worker | undefined} */
let worker;

/**
 * As `transfer`.
 *
 * @param {import('./transfer.js').Job} job
 * @returns {Promise<boolean>}
 */
export async function transferInBackground(job) {
  // Left to itself, a worker sets up our standard output and error, and makes pipes non-blocking.
  worker ??= new Worker(new URL('worker.js', import.meta.url), { stdout: true, stderr: true });
  worker.ref();
  worker.postMessage(job);
  try {
    const [reply] = await once(worker, 'message');
    worker.unref();
    if (typeof reply === 'boolean') return reply;
    throw new Refusal(reply.message, { exitCode: reply.exitCode });
  } catch (error) {
    if (!(error instanceof Refusal)) worker = undefined;
    throw error;
  }
}
