// Usage: node tools/page.js DIR
// Joins page/, the module and the licences into DIR/bwz-VERSION.html.

import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));

/** @param {string} path */
const read = (path) => readFileSync(join(root, path), 'utf8');

/** @param {string} text */
const hashOf = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/**
 * One script with all that `entry` imports. It is not minified, so that anyone can read what it does.
 *
 * @param {string} entry
 */
function bundled(entry) {
  const options = { absWorkingDir: root, entryPoints: [entry], bundle: true, target: 'es2022' };
  const text = buildSync({ ...options, write: false }).outputFiles[0]?.text;
  if (!text || /<\/?script|<!--/i.test(text)) throw new Error(`${entry} cannot stand inside HTML`);
  return text;
}

const folder = process.argv[2];
if (!folder) throw new Error('Usage: node tools/page.js DIR');
const { version } = JSON.parse(read('package.json'));
const [style, main, worker] = [
  read('page/style.css'),
  bundled('page/main.js'),
  bundled('page/worker.js'),
];
const licences = read('generated/LICENSES.txt').replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/** @type {Record<string, string>} */
const parts = {
  // With this, the browser itself sees to it that the page and its worker connect to nothing.
  policy: [
    "default-src 'none'",
    `script-src ${hashOf(main)} 'wasm-unsafe-eval'`,
    `style-src ${hashOf(style)}`,
    'worker-src blob:',
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; '),
  style: `<style>${style}</style>`,
  version,
  licences: `<pre>${licences}</pre>`,
  scripts: `<script id="worker" type="text/plain">${worker}</script>\n<script>${main}</script>`,
};
const page = read('page/index.html').replace(/{{(\w+)}}/g, (place, name) => {
  const part = parts[name];
  if (part === undefined) throw new Error(`page/index.html has an unknown ${place}`);
  return part;
});
writeFileSync(join(folder, `bwz-${version}.html`), page);
