// The package in Chromium, on the main thread, as a bundler would bring it there.

import assert from 'node:assert/strict';
import { test } from 'node:test';

import { buildSync } from 'esbuild';

import { PACKAGE, assertBytes, log, native } from '../support.js';
import { launch } from './chromium.js';

test('the buffer calls and the streams work in a browser', async (t) => {
  const browser = await launch();
  t.after(() => browser.close());
  const page = await browser.newPage();
  const stdin = { contents: "import * as bwz from 'bwz'; self.bwz = bwz;", resolveDir: PACKAGE };
  const content = buildSync({ stdin, bundle: true, write: false }).outputFiles[0]?.text ?? '';
  await page.addScriptTag({ content });

  const data = log(300_000);
  const found = await page.evaluate(async (text) => {
    /** @type {typeof import('../../src/index.js')} */
    const bwz = Reflect.get(self, 'bwz');
    const packed = bwz.compress(new TextEncoder().encode(text));
    const compressed = new Blob([text])
      .stream()
      .pipeThrough(new bwz.CompressStream({ format: 'bz2' }));
    const back = await new Response(compressed.pipeThrough(new bwz.DecompressStream())).text();
    // A browser has room for only so many instances. Those of dropped streams must not count.
    for (let turn = 0; turn < 400; turn++) {
      new bwz.DecompressStream();
      await new Promise((resolve) => setTimeout(resolve));
    }
    let code;
    try {
      bwz.decompress(packed.subarray(0, 99));
    } catch (error) {
      code = error instanceof bwz.BwzError && error.code;
    }
    return { packed: [...packed], isSame: back === text, code };
  }, String(data));
  assertBytes(Buffer.from(found.packed), native([], data));
  assert.deepEqual([found.isSame, found.code], [true, 'TRUNCATED']);
});
