// The tarball, as a user gets it: installed into an empty project.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { before, test } from 'node:test';

import {
  MANIFEST,
  PACKAGE,
  ROOT,
  assertBytes,
  log,
  native,
  newFolder,
  outputOf,
  pathFrom,
} from './support.js';

const cwd = newFolder();
/** @param {string} path */
const installed = (path) => fs.readFileSync(join(cwd, 'node_modules/bwz', path), 'utf8');

before(() => {
  fs.writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  const tarball = join(pathFrom('BWZ_DIST'), `bwz-${MANIFEST.version}.tgz`);
  outputOf('npm', ['install', '--offline', '--no-audit', '--no-fund', tarball], { cwd });
});

test("its version is Cargo's", () => {
  const cargo = fs.readFileSync(join(ROOT, 'Cargo.toml'), 'utf8');
  assert.equal(MANIFEST.version, /^\[workspace\.package\]\nversion = "(.*)"$/m.exec(cargo)?.[1]);
});

test('npx runs the command', () => {
  const input = log(50_000);
  const packed = outputOf('npx', ['--offline', 'bwz'], { cwd, input });
  assertBytes(packed, native([], input));
  assertBytes(outputOf('npx', ['--offline', 'bwz', '-d'], { cwd, input: packed }), input);
});

test('strict TypeScript compiles against it, with the types of browsers or of Node, and runs', () => {
  fs.copyFileSync(join(PACKAGE, 'tests/client.ts'), join(cwd, 'client.ts'));
  const tsc = join(PACKAGE, 'node_modules/.bin/tsc');
  const common = ['--strict', '--module', 'nodenext', '--target', 'es2022', 'client.ts'];
  const node = [
    '--lib',
    'es2022',
    '--types',
    'node',
    '--typeRoots',
    join(PACKAGE, 'node_modules/@types'),
  ];
  outputOf(tsc, [...common, '--lib', 'es2022,dom'], { cwd });
  outputOf(tsc, [...common, ...node], { cwd });
  assert.equal(
    String(outputOf(process.execPath, ['client.js'], { cwd })),
    'hello hello TRUNCATED 0\n',
  );
});

test('it brings no other package, and has the licences of its crates', () => {
  assert.deepEqual(
    fs.readdirSync(join(cwd, 'node_modules')).filter((name) => name[0] !== '.'),
    ['bwz'],
  );
  const licences = installed('generated/LICENSES.txt');
  for (const text of [/^==== crc32fast /m, /Permission is hereby granted/, /END OF TERMS/]) {
    assert.match(licences, text);
  }
});

test('nothing names a folder of this machine, or a registry', () => {
  const module = Buffer.from(/'(.*)'/.exec(installed('generated/wasm.js'))?.[1] ?? '', 'base64');
  assert.ok(WebAssembly.validate(module));
  for (const folder of [ROOT, `${homedir()}/.`, '/rustlib/'])
    assert.ok(!module.includes(folder), folder);
  assert.doesNotMatch(fs.readFileSync(join(PACKAGE, 'package-lock.json'), 'utf8'), /"resolved"/);
});
