// The built page, from file:// and offline. If BWZ_SCREENSHOTS names a folder, pictures go there.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { after, afterEach, beforeEach, test } from 'node:test';
import { pathToFileURL } from 'node:url';

import { compress } from '../../src/index.js';
import {
  GOLDEN,
  MANIFEST,
  assertBytes,
  flipped,
  log,
  native,
  newFolder,
  noise,
  pathFrom,
} from '../support.js';
import { launch } from './chromium.js';

const url = pathToFileURL(join(pathFrom('BWZ_DIST'), `bwz-${MANIFEST.version}.html`)).href;
const data = log(400_000);
const packed = compress(data, { level: 1 });
/** Its result is more than the page holds. */
const bomb = Buffer.concat(Array(2300).fill(compress(new Uint8Array(900_000))));

const browser = await launch();
browser.setDefaultTimeout(200_000);
after(() => browser.close());

/** @type {import('playwright-core').Page} */
let page;
/** @type {string[]} */
let surprises;

beforeEach(async () => {
  [page, surprises] = [await browser.newPage(), []];
  page.on('pageerror', (error) => surprises.push(error.message));
  page.on('console', (message) => surprises.push(message.text()));
  page.on('dialog', (dialog) => surprises.push(`a dialog: ${dialog.message()}`));
  page.on('request', (request) => {
    if (request.url() !== url && !request.url().startsWith('blob:')) surprises.push(request.url());
  });
  await page.setViewportSize({ width: 900, height: 900 });
  await page.goto(url);
});

afterEach(async () => {
  await page.close();
  assert.deepEqual(surprises, []);
});

/**
 * Writes a file, and returns its path.
 *
 * @param {string} name
 * @param {Uint8Array} bytes
 */
function fileOf(name, bytes) {
  const path = join(newFolder(), name);
  fs.writeFileSync(path, bytes);
  return path;
}

/** @param {string} selector */
const textOf = (selector) => page.locator(selector).innerText();
const focused = () => page.evaluate(() => document.activeElement?.id);
const workEnds = () => page.locator('#cancel').waitFor({ state: 'hidden' });

/**
 * Picks a file, and waits for the end of the work.
 *
 * @param {Parameters<typeof fileOf>} file
 */
async function convert(...file) {
  await page.setInputFiles('#picker', fileOf(...file));
  await workEnds();
}

/**
 * Drags files onto the page, as from a file manager.
 *
 * @param {string[]} files
 */
async function drop(files) {
  const session = await browser.newCDPSession(page);
  const drag = { x: 20, y: 600, data: { items: [], files, dragOperationsMask: 1 } };
  for (const type of /** @type {const} */ (['dragEnter', 'dragOver', 'drop'])) {
    await session.send('Input.dispatchDragEvent', { type, ...drag });
  }
  await page.locator('#job').waitFor();
  await workEnds();
}

/** The file that `press` makes the browser save. */
async function saved(press = () => page.click('#save')) {
  const [download] = await Promise.all([page.waitForEvent('download'), press()]);
  return { name: download.suggestedFilename(), bytes: fs.readFileSync(await download.path()) };
}

/** @param {string} name */
async function screenshot(name) {
  const folder = process.env.BWZ_SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

test('it says that nothing leaves the machine, has the browser see to that, and has its licences', async () => {
  assert.match(await textOf('main'), /Nothing leaves this machine/);
  await screenshot('start');
  const policy = await page.getAttribute('meta[http-equiv=Content-Security-Policy]', 'content');
  assert.match(policy ?? '', /^default-src 'none'; /);
  assert.doesNotMatch(policy ?? '', /connect-src|http|\*|'unsafe-/);
  await page.click('summary');
  assert.match(await textOf('footer'), /==== crc32fast [^]*END OF TERMS/);
});

test('it opens a .bwz or .bz2 file, by its name or by its bytes', async () => {
  const bz2 = compress(data, { format: 'bz2' });
  /** @type {[string, Uint8Array, string][]} */
  const cases = [
    ['a.TBZ2', bz2, 'a.tar'],
    ['download', bz2, 'download.out'],
    ['.bwz', packed, 'bwz.out'],
    ['access.log.bwz', packed, 'access.log'],
  ];
  for (const [name, bytes, expected] of cases) {
    await convert(name, bytes);
    const file = await saved();
    assert.equal(file.name, expected);
    assertBytes(file.bytes, data);
  }
  assert.match(await textOf('#sizes'), /Original\s+400.0 kB \(400,000\sbytes\)\s+Compressed/);
  assert.equal(await textOf('#lines'), String(data).split('\n', 20).join('\n'));
  await screenshot('opened');
});

test('it compresses any other file, and shows lines only of text', async () => {
  /** @type {[Uint8Array, string][]} */
  const cases = [
    [Buffer.from('BZh9 is how it starts'), 'BZh9 is how it starts'],
    [Buffer.from('\ufeffwide\r\ntext', 'utf16le'), 'wide\ntext'],
    [noise(50_000), ''],
    [new Uint8Array(), ''],
  ];
  for (const [bytes, lines] of cases) {
    await convert('a.txt', bytes);
    assert.deepEqual(await saved(), { name: 'a.txt.bwz', bytes: native([], bytes) });
    assert.deepEqual(
      [await page.isVisible('#lines'), await textOf('#lines')],
      [lines !== '', lines],
    );
  }
});

test('it takes a drop anywhere', async () => {
  await drop([fileOf('a.log.bwz', packed)]);
  assertBytes((await saved()).bytes, data);
});

test('it refuses a drop of two files, or of a folder', async () => {
  await drop([fileOf('a', data), fileOf('b', data)]);
  assert.match(await textOf('#problem'), /one file at a time/);
  await page.reload();
  await drop([newFolder()]);
  assert.match(await textOf('#problem'), /may be a folder/);
});

test('the keyboard is enough to choose, cancel and save', async () => {
  /** @param {string} path */
  const choose = async (path) => {
    assert.equal(await focused(), 'choose');
    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      page.keyboard.press('Enter'),
    ]);
    await chooser.setFiles(path);
  };
  // Playwright starts to catch choosers only some time after it gets its first listener.
  page.on('filechooser', () => {});
  await page.keyboard.press('Tab');
  const long = fileOf('long.bwz', bomb);
  for (const key of ['Space', 'Escape']) {
    await choose(long);
    await page.getByText('Opening…').waitFor();
    assert.equal(await focused(), 'cancel');
    const workerEnds = page.workers().at(-1)?.waitForEvent('close') ?? assert.fail('no worker');
    await page.keyboard.press(key);
    await workerEnds;
    assert.deepEqual(
      [await textOf('#status'), await page.isVisible('#save')],
      ['Cancelled.', false],
    );
  }
  await choose(fileOf('a.log.bwz', packed));
  await workEnds();
  assertBytes((await saved(() => page.keyboard.press('Enter'))).bytes, data);
  await page.keyboard.press('Tab');
  assert.equal(await focused(), 'lines');
});

test('a new file takes the place of the one at work', async () => {
  await page.setInputFiles('#picker', fileOf('long.bwz', bomb));
  await page.getByText('Opening…').waitFor();
  await convert('a.log.bwz', packed);
  assertBytes((await saved()).bytes, data);
});

test('names and contents stay text, and fit a narrow screen', async () => {
  await page.setViewportSize({ width: 320, height: 640 });
  await page.emulateMedia({ colorScheme: 'dark' });
  const markup = '<img src=x onerror=alert(1)>';
  const text = `</pre><script>alert(2)</script>${markup}\n${'wide '.repeat(99)}`;
  await convert(
    `${markup}${'W'.repeat(60)}\u202etxt.exe.bwz`,
    compress(Buffer.from(`${text}\n\x1b[31m\u202e`)),
  );
  assert.equal(await textOf('#name'), `${markup}${'W'.repeat(60)}\\u{202e}txt.exe.bwz`);
  assert.equal(await textOf('#lines'), `${text}\n\\u{1b}[31m\\u{202e}`);
  assert.equal(await page.locator('main img, main script').count(), 0);
  assert.doesNotMatch((await saved()).name, /[<\u202e]/);
  await screenshot('narrow');
  await page.click('summary');
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
});

test('a damaged or oversized file gets a clear message, and the next file works', async () => {
  /** @type {[Uint8Array, RegExp][]} */
  const cases = [
    [bomb, /^This file is too large for the page/],
    [packed.subarray(0, 9999), /^This file is cut short/],
    [flipped(packed, 0), /its start is damaged/],
    [fs.readFileSync(join(GOLDEN, 'unsupported-version-2.bwz')), /newer bwz/],
    [flipped(packed, 30_000), /^This file is damaged.*\nDetails: block \d/],
  ];
  for (const [bytes, message] of cases) {
    await convert('a.bwz', bytes);
    assert.match(await textOf('#problem'), message);
    assert.equal(await page.isVisible('#save'), false);
  }
  await screenshot('damaged');
  await convert('a.bz2', Buffer.concat([compress(data, { format: 'bz2' }), data]));
  assert.match(await textOf('#problem'), /^Other data follows/);
  assertBytes((await saved()).bytes, data);
});

test('a file of 200 MB goes both ways, with progress', async () => {
  const large = Buffer.concat(Array(20).fill(log(10e6)));
  await page.setInputFiles('#picker', fileOf('large.log', large));
  await page.waitForFunction(() => {
    const { position = 0 } = document.querySelector('progress') ?? {};
    return position > 0.2 && position < 1;
  });
  assert.match(await textOf('#sizes'), /Read\s+[\d.]+ MB of 200.0 MB/);
  await screenshot('working');
  await workEnds();
  const { name, bytes } = await saved();
  assertBytes(native(['-d'], bytes), large);
  await convert(name, bytes);
  assertBytes((await saved()).bytes, large);
});
