// The callers' options, and the checks of their names and types. The library checks how they agree.

/**
 * @typedef {object} CompressOptions
 * @property {'bwz' | 'bz2' | undefined} [format] The format to write. The default is `bwz`.
 * @property {number | undefined} [level] The block size in hundreds of kilobytes, 1 to 9. The default is 9.
 * @property {number | undefined} [blockSize] The block size in bytes, whatever the level: 1,000 to 256 MiB, or to 900,000 for `bz2`.
 * @property {boolean | undefined} [extreme] The smallest output, more slowly: in 32 MiB blocks, unless their size is given.
 * @property {number | undefined} [parity] The percentage of repair data to add, up to 100, for `bwz --repair`.
 */

/**
 * @typedef {object} DecompressOptions
 * @property {number | undefined} [outputLimit] The most bytes to give. The default is 1 GiB for `decompress`, and `Infinity` for a stream.
 * @property {number | undefined} [memoryLimit] Refuses a block that needs more bytes than this to decode. The default is `Infinity`.
 * @property {boolean | undefined} [rejectTrailingData] Makes bytes after the last `.bz2` stream an error. By default they are ignored, as in bzip2.
 */

/** @typedef {(name: string, value: unknown) => void} Check */

/** @type {(min: number, max: number) => Check} */
const integer = (min, max) => (name, value) => {
  if (typeof value !== 'number') throw new TypeError(`${name} must be a number`);
  if (value !== Math.floor(value) || value < min || value > max) {
    throw new RangeError(`${name} is a whole number from ${min} to ${max}, and cannot be ${value}`);
  }
};

/** @type {(...values: unknown[]) => Check} */
const oneOf =
  (...values) =>
  (name, value) => {
    if (!values.includes(value)) throw new TypeError(`${name} must be ${values.join(' or ')}`);
  };

/** @type {Record<keyof CompressOptions, Check>} */
const TO_COMPRESS = {
  format: oneOf('bwz', 'bz2'),
  level: integer(1, 9),
  blockSize: integer(1000, 2 ** 28),
  extreme: oneOf(true, false),
  parity: integer(0, 100),
};

/** @type {Record<keyof DecompressOptions, Check>} */
const TO_DECOMPRESS = {
  outputLimit: integer(0, Infinity),
  memoryLimit: integer(0, Infinity),
  rejectTrailingData: oneOf(true, false),
};

/** @param {CompressOptions} options */
export function checkCompressOptions(options) {
  check(options, TO_COMPRESS);
}

/** @param {DecompressOptions} options */
export function checkDecompressOptions(options) {
  check(options, TO_DECOMPRESS);
}

/**
 * An unknown name is an error, since a misspelt limit would be no limit.
 *
 * @param {Record<string, unknown>} options
 * @param {Record<string, Check>} checks
 */
function check(options, checks) {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError('the options must be an object');
  }
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(checks, name));
  if (unknown !== undefined) {
    throw new TypeError(`there is no option ${unknown}, only ${Object.keys(checks).join(', ')}`);
  }
  for (const [name, checkValue] of Object.entries(checks)) {
    if (options[name] !== undefined) checkValue(name, options[name]);
  }
}
