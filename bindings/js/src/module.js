// The compiled WebAssembly module. Its bytes are part of the script, so there is nothing to fetch or
// to await, and no bundler has to be told of a second file.

import base64 from '../generated/wasm.js';

/** @type {WebAssembly.Module | undefined} */
let module;

/** Compiles it on first use. */
export function compiled() {
  module ??= new WebAssembly.Module(decoded(base64));
  return module;
}

/** @param {string} text */
function decoded(text) {
  // Node 20's `atob` is very slow. Named through `globalThis`, `Buffer` brings in no polyfill.
  if (globalThis.Buffer) return globalThis.Buffer.from(text, 'base64');
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}
