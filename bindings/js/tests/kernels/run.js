// Cargo's runner for main.rs. A failed test is a trap, whose stack names it.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

Error.stackTraceLimit = 30;
let hasPassed = false;
const host = { all_passed: () => (hasPassed = true) };
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2] ?? ''), { host });
const main = /** @type {(argc: number, argv: number) => number} */ (instance.exports.main);
assert.equal(main(0, 0), 0);
assert.ok(hasPassed, 'the tests did not run');
console.log('the SIMD128 kernels pass');
