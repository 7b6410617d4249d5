// Takes a file from the picker or a drop, and has a worker convert it.

import { originalName, suffixOf } from '../src/names.js';
import { firstLines } from './preview.js';
import * as view from './view.js';
import { explained } from './words.js';

const TRAILING = 'Other data follows the end of the compressed data, and is not in the result.';

// From file://, a page may start a worker only from a blob.
const workerSource = view.element('worker', HTMLScriptElement).text;
const workerUrl = URL.createObjectURL(new Blob([workerSource], { type: 'text/javascript' }));

/** @type {Worker | undefined} */
let worker;

function stop() {
  worker?.terminate();
  worker = undefined;
}

/** @param {File[]} files */
function start(files) {
  const [file] = files;
  if (!file) return;
  stop();
  view.showStart(files.length > 1 ? `${files.length} files` : file.name);
  if (files.length > 1) {
    view.showNoResult({ failure: 'The page takes one file at a time.' });
    return;
  }
  const own = (worker = new Worker(workerUrl));
  /** @param {import('./messages.js').Message} message */
  const hear = (message) => {
    // What a worker has sent may arrive after its end.
    if (worker === own) show(message, file);
  };
  own.addEventListener('message', ({ data }) => hear(data));
  own.addEventListener('error', ({ message }) =>
    hear({ kind: 'failed', cause: 'INTERNAL', detail: message }),
  );
  own.postMessage(file);
}

/**
 * @param {import('./messages.js').Message} message
 * @param {File} file
 */
function show(message, file) {
  if (message.kind === 'progress') {
    view.showProgress(message.sizes, file.size);
    return;
  }
  stop();
  if (message.kind === 'failed') {
    view.showNoResult({ failure: explained(message.cause, message.detail) });
    return;
  }
  const { sizes, result, head, ignoredTrailingData } = message;
  const resultName = sizes.isOpening ? openedName(file.name) : `${file.name}.bwz`;
  const warning = ignoredTrailingData ? TRAILING : '';
  view.showResult({ sizes, result, resultName, text: firstLines(head), warning });
}

/**
 * Some systems give a suffix in capitals.
 *
 * @param {string} name
 */
function openedName(name) {
  const suffix = suffixOf(name.toLowerCase())?.suffix;
  return (suffix && originalName(name.slice(0, -suffix.length) + suffix)) ?? `${name}.out`;
}

function cancel() {
  if (!worker) return;
  stop();
  view.showNoResult({ said: 'Cancelled.' });
}

const picker = view.element('picker', HTMLInputElement);
view.choose.addEventListener('click', () => picker.click());
picker.addEventListener('change', () => {
  start([...(picker.files ?? [])]);
  // Otherwise choosing the same file again would be no change.
  picker.value = '';
});

view.cancel.addEventListener('click', cancel);
addEventListener('keydown', ({ key }) => {
  if (key === 'Escape') cancel();
});

// The whole window takes a drop: beside the frame, the browser would leave the page for the file.
addEventListener('dragover', (event) => {
  event.preventDefault();
  document.body.classList.add('dragging');
});
addEventListener('dragleave', () => document.body.classList.remove('dragging'));
addEventListener('drop', (event) => {
  event.preventDefault();
  document.body.classList.remove('dragging');
  start([...(event.dataTransfer?.files ?? [])]);
});
