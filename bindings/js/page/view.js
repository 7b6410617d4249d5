// The page's elements. Names and contents reach them only as text, never as markup.

import { visible } from '../src/names.js';
import { exact, rounded } from './words.js';

/** @import { Sizes } from './messages.js' */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function element(id, type) {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new Error(`the page has no #${id}`);
}

export const choose = element('choose', HTMLButtonElement);
export const cancel = element('cancel', HTMLButtonElement);
const job = element('job', HTMLElement);
const name = element('name', HTMLElement);
const progress = element('progress', HTMLProgressElement);
const status = element('status', HTMLElement);
const problem = element('problem', HTMLElement);
const sizeList = element('sizes', HTMLElement);
const save = element('save', HTMLAnchorElement);
const preview = element('preview', HTMLElement);
const lines = element('lines', HTMLElement);

/**
 * Clears what the last file has left, and frees its result.
 *
 * @param {string} title
 */
export function showStart(title) {
  URL.revokeObjectURL(save.href);
  save.removeAttribute('href');
  progress.removeAttribute('value');
  name.textContent = visible(title);
  status.textContent = 'Reading…';
  problem.textContent = '';
  sizeList.replaceChildren();
  job.hidden = progress.hidden = cancel.hidden = false;
  save.hidden = preview.hidden = true;
  cancel.focus();
}

/**
 * @param {Sizes} sizes
 * @param {number} total
 */
export function showProgress({ isOpening, read, made }, total) {
  const doing = isOpening ? 'Opening…' : 'Compressing…';
  // A screen reader would say it again each time that it is set.
  if (status.textContent !== doing) status.textContent = doing;
  if (read > 0) progress.value = read / total;
  showSizes({ Read: `${rounded(read)} of ${rounded(total)}`, Result: rounded(made) });
}

/** @param {{ sizes: Sizes, result: Blob, resultName: string, text: string, warning: string }} outcome */
export function showResult({
  sizes: { isOpening, read, made },
  result,
  resultName,
  text,
  warning,
}) {
  const [original, compressed] = isOpening ? [made, read] : [read, made];
  status.textContent = isOpening ? 'Opened, and its checksums are right.' : 'Compressed.';
  problem.textContent = warning;
  showSizes({
    Original: exact(original),
    Compressed: exact(compressed),
    ...(original > 0 && { Ratio: `${(original / compressed).toFixed(2)} to 1` }),
  });
  save.href = URL.createObjectURL(result);
  save.download = resultName;
  save.textContent = `Save ${visible(resultName)}`;
  save.hidden = false;
  lines.textContent = text;
  preview.hidden = text === '';
  endWork(save);
}

/** @param {{ said?: string, failure?: string }} words */
export function showNoResult({ said = '', failure = '' }) {
  status.textContent = said;
  problem.textContent = failure;
  sizeList.replaceChildren();
  endWork(choose);
}

/**
 * Hides what belongs to the work, and passes on the focus if that had it.
 *
 * @param {HTMLElement} next
 */
function endWork(next) {
  if (document.activeElement === cancel || document.activeElement === document.body) next.focus();
  progress.hidden = cancel.hidden = true;
}

/** @param {Record<string, string>} rows */
function showSizes(rows) {
  /** @type {(tag: string, textContent: string) => HTMLElement} */
  const cell = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const cells = Object.entries(rows).flatMap(([term, size]) => [
    cell('dt', term),
    cell('dd', size),
  ]);
  sizeList.replaceChildren(...cells);
}
