// Usage: node tools/embed.js MODULE.wasm SCRIPT.js
// Writes a script that exports the bytes of the module as base64.

import { readFileSync, writeFileSync } from 'node:fs';

const [module, script] = process.argv.slice(2);
if (!module || !script) throw new Error('Usage: node tools/embed.js MODULE.wasm SCRIPT.js');
const base64 = readFileSync(module, 'base64');
writeFileSync(
  script,
  `/** @type {string} */\nconst base64 = '${base64}';\nexport default base64;\n`,
);
