// The names that "JavaScript runtime 2.0 features for CloudFront Functions" lists, in the CloudFront Developer Guide.
// Users' code is checked against them at synth, and our own function in test/functions/redirect/syntax.test.js.

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

const NUMBER_TYPES = 'Int8 Int16 Int32 Uint8 Uint16 Uint32 Float32 Float64'.split(' ');
const TYPED_ARRAYS = [...NUMBER_TYPES, 'Uint8Clamped'].map((type) => `${type}Array`);
const BUFFER_TYPES = 'Int Int16 Int32 UInt UInt16 UInt32 Float Double'
  .split(' ')
  .flatMap((type) => [`${type}BE`, `${type}LE`])
  .concat('Int8', 'UInt8');
const DATE_PARTS = 'FullYear Month Date Hours Minutes Seconds Milliseconds'
  .split(' ')
  .flatMap((part) => [part, `UTC${part}`]);

const withEach = (verbs: readonly string[], nouns: readonly string[]): string =>
  verbs.flatMap((verb) => nouns.map((noun) => verb + noun)).join(' ');

/** The built-in objects, each with its static members. */
export const STATICS: ReadonlyMap<string, ReadonlySet<string>> = new Map(
  Object.entries({
    Object: `create defineProperties defineProperty freeze getOwnPropertyDescriptor getOwnPropertyDescriptors
      getOwnPropertyNames getPrototypeOf isExtensible isFrozen isSealed keys preventExtensions seal assign entries
      values is setPrototypeOf`,
    String: 'fromCharCode fromCodePoint',
    Number: `EPSILON MAX_SAFE_INTEGER MIN_SAFE_INTEGER MAX_VALUE MIN_VALUE NaN NEGATIVE_INFINITY POSITIVE_INFINITY
      isFinite isInteger isNaN isSafeInteger parseInt parseFloat`,
    Math: `E LN10 LN2 LOG10E LOG2E PI SQRT1_2 SQRT2 abs acos acosh asin asinh atan atan2 atanh cbrt ceil clz32 cos cosh
      exp expm1 floor fround hypot imul log log1p log2 log10 max min pow random round sign sinh sin sqrt tan tanh trunc`,
    Date: 'now parse UTC',
    JSON: 'parse stringify',
    Array: 'isArray of',
    ArrayBuffer: 'isView',
    Promise: 'all allSettled any reject resolve race',
    Symbol: 'for keyFor',
    Buffer: 'alloc allocUnsafe byteLength compare concat from isBuffer isEncoding',
    console: 'log',
    ...Object.fromEntries(TYPED_ARRAYS.map((name) => [name, 'from of'])),
  }).map(([name, members]) => [name, words(`prototype ${members}`)]),
);

export const GLOBALS = words(`${[...STATICS.keys()].join(' ')} Boolean RegExp DataView TextDecoder TextEncoder
  Error EvalError InternalError RangeError ReferenceError SyntaxError TypeError URIError globalThis decodeURI
  decodeURIComponent encodeURI encodeURIComponent isFinite isNaN parseFloat parseInt atob btoa NaN Infinity undefined
  require`);

/** The methods of every built-in type and module, in one list, since the type of a value is seldom known at synth. */
export const METHODS = words(`hasOwnProperty isPrototypeOf propertyIsEnumerable toString valueOf apply bind call
  charAt concat indexOf lastIndexOf match replace search slice split substr substring toLowerCase trim toUpperCase
  codePointAt endsWith includes repeat startsWith padStart padEnd trimStart trimEnd replaceAll
  toExponential toFixed toPrecision exec test catch finally then decode encode encodeInto
  every filter forEach join map pop push reduce reduceRight reverse shift some sort splice unshift copyWithin fill find
  findIndex set subarray ${withEach(['get', 'set'], NUMBER_TYPES)}
  getTime setTime getDay getUTCDay getTimezoneOffset toISOString toJSON toUTCString toDateString toTimeString
  toLocaleString toLocaleDateString toLocaleTimeString ${withEach(['get', 'set'], DATE_PARTS)}
  compare copy equals swap16 swap32 swap64 write ${withEach(['read', 'write'], BUFFER_TYPES)}
  escape unescape parse stringify createHash createHmac update digest rawQueryString`);

/** Not on that page, but AWS's own examples for runtime 2.0 call it. */
export const METHODS_IN_EXAMPLES = words('charCodeAt');

/** The methods for byte strings that only runtime 1.0 has, each with what to write instead. */
export const BYTE_STRING_METHODS: ReadonlyMap<string, string> = new Map([
  ['bytesFrom', 'Buffer.from(text, "base64").toString()'],
  ['fromBytes', 'String.fromCharCode.apply(null, buffer), on a Buffer of the bytes'],
  ['fromUTF8', 'buffer.toString(), on a Buffer of the bytes'],
  ['toBytes', 'Buffer.from(text)'],
  ['toUTF8', 'Buffer.from(text)'],
]);
