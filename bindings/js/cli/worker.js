// The second thread of `background.js`. It answers each job with its result or its failure.

import { parentPort } from 'node:worker_threads';

import { describe, exitCodeOf } from './report.js';
import { transfer } from './transfer.js';

parentPort?.on('message', (job) => {
  try {
    parentPort?.postMessage(transfer(job));
  } catch (error) {
    // A copy of an error would lose its class.
    parentPort?.postMessage({ message: describe(error), exitCode: exitCodeOf(error) });
  }
});
