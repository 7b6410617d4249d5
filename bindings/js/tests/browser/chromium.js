// Starts the machine's Chromium: the one that CHROMIUM names, or else the one on PATH.

import { chromium } from 'playwright-core';

import { newFolder, outputOf } from '../support.js';

/** With a profile on disk, as a user has it. Without one, the browser has far less room for blobs. */
export function launch() {
  return chromium.launchPersistentContext(newFolder(), {
    executablePath:
      process.env.CHROMIUM ?? String(outputOf('sh', ['-c', 'command -v chromium'])).trim(),
    args: ['--disable-gpu', '--disable-quic'],
    offline: true,
  });
}
