// The command line: the native command's common flags, with their meanings there. Others are refused.

import { parseArgs } from 'node:util';

import { Refusal } from './report.js';

/**
 * @typedef {object} Plan
 * @property {'compress' | 'decompress' | 'test'} mode
 * @property {string[]} files
 * @property {string | undefined} output The name that `-o` gives, or `-` for standard output.
 * @property {boolean} keep
 * @property {boolean} force
 * @property {boolean} quiet
 * @property {import('../src/options.js').CompressOptions} options
 */

export const HELP = `Compress or decompress .bwz and .bz2 files, on one thread, in WebAssembly

Usage: bwz [OPTIONS] [FILE]...

Each FILE is replaced by FILE.bwz, once that is whole and on disk. With no FILE,
or -, bwz reads standard input and writes standard output.

  -z, --compress         Compress (the default)
  -d, --decompress       Decompress .bwz or .bz2 data
  -t, --test             Check compressed data, and write nothing
  -c, --stdout           Write to standard output, and keep the input
  -o, --output FILE      Write to FILE, and keep the input
  -k, --keep             Keep the input
  -f, --force            Overwrite outputs; take links and special files
  -1 to -9               Use blocks of 100 to 900 kB (the default)
  -e, --extreme          Make the smallest files, more slowly
  -b, --block-size SIZE  Use blocks of SIZE, from 1k to 256Mi
      --format FORMAT    Write bwz (the default) or bz2
      --parity PERCENT   Add PERCENT of repair data
  -q, --quiet            Show no warnings
  -h, --help             Print help
  -V, --version          Print version

The native bwz uses all cores, and has more: -r, -l, --range, --repair, recover.
`;

/** @type {NonNullable<import('node:util').ParseArgsConfig['options']>} */
const FLAGS = {
  compress: { type: 'boolean', short: 'z' },
  decompress: { type: 'boolean', short: 'd' },
  test: { type: 'boolean', short: 't' },
  stdout: { type: 'boolean', short: 'c' },
  output: { type: 'string', short: 'o' },
  keep: { type: 'boolean', short: 'k' },
  force: { type: 'boolean', short: 'f' },
  fast: { type: 'boolean', short: '1' },
  best: { type: 'boolean', short: '9' },
  extreme: { type: 'boolean', short: 'e' },
  'block-size': { type: 'string', short: 'b' },
  format: { type: 'string' },
  parity: { type: 'string' },
  quiet: { type: 'boolean', short: 'q' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'V' },
};

/** Taken for a file, `recover` in `bwz recover a.bwz` would start something quite different. */
const NATIVE_SUBCOMMANDS = ['inspect', 'recover', 'transform'];

/**
 * @param {string[]} args
 * @returns {Plan | 'help' | 'version'}
 */
export function parseFlags(args) {
  const { files, given } = tokenize(withoutSubcommand(args));
  if (given.has('help')) return 'help';
  if (given.has('version')) return 'version';

  const modes = /** @type {const} */ (['compress', 'decompress', 'test']);
  const mode = modes.find((name) => name === given.get('mode')) ?? 'compress';
  const output = given.get('output');
  const clashing = [
    given.has('stdout') && '-c',
    output !== undefined && '-o',
    mode === 'test' && '-t',
  ];
  const [first, second] = clashing.filter(Boolean);
  if (second) throw new Refusal(`${first} and ${second} cannot be used together`);
  // Node has put this character in the place of any byte that is not UTF-8.
  if (output?.includes('\ufffd')) throw new Refusal('-o takes only a name in UTF-8');
  if (output !== undefined && files.length > 1) {
    throw new Refusal('-o takes one input; -c joins several on standard output');
  }
  return {
    mode,
    files: files.length > 0 ? files : ['-'],
    output: given.has('stdout') ? '-' : output,
    keep: given.has('keep'),
    force: given.has('force'),
    quiet: given.has('quiet'),
    options: compressOptions(given),
  };
}

/** @param {string[]} args */
function withoutSubcommand(args) {
  const [first = '', ...rest] = args;
  if (NATIVE_SUBCOMMANDS.includes(first)) {
    throw new Refusal(`only the native bwz has \`${first}\`; ./${first} names a file`);
  }
  return first === 'compress' || first === 'decompress' ? [`--${first}`, ...rest] : args;
}

/**
 * The files, and the last value of each flag. The actions count as one flag, as do the levels.
 *
 * @param {string[]} args
 */
function tokenize(args) {
  const { tokens, positionals } = parseArgs({ args, options: FLAGS, strict: false, tokens: true });
  /** @type {Map<string, string>} */
  const given = new Map();
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value } = token;
    const level = { '--fast': '1', '--best': '9' }[rawName] ?? /^-([1-9])$/.exec(rawName)?.[1];
    if (!level && !Object.hasOwn(FLAGS, name)) {
      throw new Refusal(`the npm package has no flag ${rawName}; \`bwz -h\` lists its flags`);
    }
    const needsValue = FLAGS[name]?.type === 'string';
    // In `-o -k`, the value has been forgotten.
    const hasValue = value !== undefined && (token.inlineValue || !/^-./.test(value));
    if (needsValue !== hasValue) {
      throw new Refusal(`${rawName} ${needsValue ? 'needs a' : 'takes no'} value`);
    }
    if (level) given.set('level', level);
    else if (['compress', 'decompress', 'test'].includes(name)) given.set('mode', name);
    // `-o=a` means `-o a`.
    else if (token.inlineValue && rawName.length === 2)
      given.set(name, token.value.replace(/^=/, ''));
    else given.set(name, value ?? '');
  }
  return { files: positionals, given };
}

/**
 * @param {Map<string, string>} given
 * @returns {Plan['options']}
 */
function compressOptions(given) {
  const format = given.get('format') ?? 'bwz';
  if (format !== 'bwz' && format !== 'bz2') throw new Refusal('--format is bwz or bz2');
  const [level, size, parity] = ['level', 'block-size', 'parity'].map((name) => given.get(name));
  if (parity !== undefined && !/^0*([1-9]\d?|100)%?$/.test(parity)) {
    throw new Refusal('--parity is a whole number from 1 to 100');
  }
  return {
    format,
    level: level === undefined ? undefined : Number(level),
    blockSize: size === undefined ? undefined : blockSize(size),
    extreme: given.has('extreme'),
    parity: parseInt(parity ?? '0'),
  };
}

/**
 * `k` and `M` are powers of 1000; with an `i`, of 1024.
 *
 * @param {string} text
 */
function blockSize(text) {
  const [, digits, letter = '', binary] = /^(\d+)(?:([kKmM])(i?))?B?$/.exec(text) ?? [];
  const size =
    Number(digits) * (binary ? 1024 : 1000) ** ['', 'k', 'm'].indexOf(letter.toLowerCase());
  if (size >= 1000 && size <= 2 ** 28) return size;
  throw new Refusal('a block holds from 1 kB (1k) to 256 MiB (256Mi)');
}
