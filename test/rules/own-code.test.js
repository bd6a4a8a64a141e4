// What synth says of the text of passThroughCode, before it runs any.
const { execFileSync } = require('node:child_process');
const { GLOBALS, METHODS, STATICS } = require('../../dist/lib/rules/own-code/runtime');
const { runEventInNjs } = require('../support/njs');
const { tryBuild } = require('../support/programs');
const { scratchFile, testWith } = require('../support/tools');
const { toEvent, toWire } = require('../../dist/lib/simulator/event');

/** The statements are on line 2. */
const buildWith = (statements, more = '') =>
  tryBuild({
    site: true,
    passThroughCode: `async function handler(event) { var request = event.request, uri = request.uri;\n${statements};\nreturn request; }${more}`,
  });

function verdictsOf({ findings }) {
  const warnings = findings.warnings.flatMap(({ id, problems }) => problems.map((one) => [id.split(':')[1], one]));
  return [...findings.errors.map((one) => ['error', one]), ...warnings].map(
    ([kind, { place, message, fix }]) => `${kind} ${place}: ${message} ${fix}`,
  );
}

const kindsFor = (...code) => verdictsOf(buildWith(...code)).map((line) => line.split(' ')[0]);

/** Each is some statements, and what synth says of them. All of them fail under njs. */
const FAILING = [
  ['/a/u.test(uri)', 'error'],
  ['/[a]/gv.test(uri)', 'error'],
  ['new RegExp("a", "iu")', 'error'],
  ['new Date(await 1)', 'error'],
  ['new Date(1 + [await 1][0])', 'error'],
  ['String(await 1)', 'error'],
  ['for (const a of []);', 'error'],
  ...`/a/s.test(uri) | /a/d | /[^]/.test(uri) | /(?<$a>x)/ | /(?<=a+)b/ | 1n | uri ||= 1 | uri ??= 1 | function* g() {}
    | new.target | var [a] = [1] | var { a } = {} | Math.max(...[1]) | class A {} | (function (a = 1) {})()
    | request?.uri | try {} catch {}`
    .split(/\s+\| /)
    .map((code) => [code, 'unlisted-syntax']),
  ...`new Map().has(1) | var s = new Set(); s.add(1) | new WeakMap() | new URL("https://a.example/")
    | new URLSearchParams("") | Reflect.ownKeys({}) | new Proxy({}, {}) | BigInt(1) | Intl.Collator() | fetch("/")
    | structuredClone({}) | unescape(uri) | eval("1") | undeclared = 1 | cf.updateRequestOrigin({}) | Array.from(uri)
    | Object.fromEntries([]) | Object.hasOwn({}, "a") | String.raw(uri) | [[1]].flat() | [1].flatMap(String)
    | uri.at(-1) | [1].findLast(String) | uri.matchAll(/a/g) | uri.normalize() | uri.localeCompare("a")
    | uri["trimLeft"]() | require("crypto").randomUUID() | console.warn(1)`
    .split(/\s+\| /)
    .map((code) => [code, 'unlisted-built-in']),
];

/** Synth says nothing of these, and they run under njs. */
const WORKING = [
  '/a/gimy.test(uri); /(?<name>a)(?<=a)/.exec(uri); new RegExp("u", "i")',
  'var a = await 1; new Date(a); (await 1).toFixed(1); `${await 1}`; new (await Date)()',
  'const f = (...all) => all.length ** 2 + 1_000; f(`${uri}`)',
  'function Map() {} new Map(); var URL = 1; URL++',
  'var own = { flat: function () {}, toBytes() {} }; own.flat(); own.toBytes()',
  'if (typeof URL !== "undefined") new URL(uri)',
  'var text = String.bytesFrom ? String.bytesFrom("YQ==", "base64") : Buffer.from("YQ==", "base64")',
  '(function () { return arguments.length; })(); label: for (;;) break label',
  'Object.entries({}); Object.values({}); Number.isInteger(1); Symbol.for("a"); Promise.all([]); Date.now()',
  'new Date().toISOString(); (255).toString(16); uri.padStart(3).charCodeAt(0); Object.prototype.hasOwnProperty.call({}, 1)',
  'Buffer.from(uri).toString("base64"); Buffer.alloc(4).readUInt32BE(0); new TextEncoder().encode(uri); btoa(uri)',
  'require("crypto").createHash("md5").update(uri).digest().toString("hex")',
  'var data = "a"; data = Buffer.from(data); data.toString("base64")',
];

function runsInNjs(statements) {
  const event = toEvent(toWire('https://www.bulls.example/a'));
  return !runEventInNjs(buildWith(statements).program, { event }).error;
}

test.each(FAILING)('%s: %s', (statements, kind) => {
  expect(verdictsOf(buildWith(statements))).toEqual([expect.stringMatching(`^${kind} passThroughCode:2: `)]);
});

test.each(WORKING)('nothing is said of %s', (statements) => expect(verdictsOf(buildWith(statements))).toEqual([]));

testWith('njs')('njs agrees with each of those verdicts', () => {
  expect(FAILING.map(([statements]) => statements).filter(runsInNjs)).toEqual([]);
  expect(WORKING.filter((statements) => !runsInNjs(statements))).toEqual([]);
});

testWith('njs')('njs has every listed name, but for those that came after it', () => {
  const statics = [...STATICS].flatMap(([owner, names]) => [...names].map((name) => `${owner}.${name}`));
  const script = `
    var hash = require('crypto').createHash('md5');
    var values = ['', 1, [], /a/, String, new Date(), Promise.resolve(), Buffer.alloc(1), new TextDecoder(),
      new TextEncoder(), new DataView(new ArrayBuffer(1)), hash, require('crypto'), require('querystring')];
    var has = (name) => name.split('.').reduce((owner, part) => part in owner ? Object(owner[part]) : null, globalThis);
    console.log(JSON.stringify(${JSON.stringify([...GLOBALS, ...statics])}.filter((name) => !has(name)).concat(
      ${JSON.stringify([...METHODS])}.filter((name) => !values.some((value) => name in Object(value))))));`;
  const missing = JSON.parse(execFileSync('njs', [scratchFile('names.js', script)], { encoding: 'utf8' }));
  expect(missing.filter((name) => !name.endsWith('.prototype'))).toEqual(['replaceAll', 'rawQueryString']);
});

// njs 0.7.9 still has these, so only AWS's documentation stands behind the verdicts.
test.each(['String.bytesFrom(uri, "hex")', 'uri.fromBytes()', 'uri.fromUTF8()', 'uri.toBytes()', '"é".toUTF8()'])(
  '%s is of runtime 1.0',
  (statements) => {
    expect(verdictsOf(buildWith(statements))).toEqual([
      expect.stringMatching(/^error passThroughCode:2: .*Use Buffer: /),
    ]);
  },
);

test.each([
  ['"cow:hay".toString("base64")'],
  ['var user = "cow"; (user + ":" + request.other).toString("base64")'],
  ['`${uri}`.toString("hex")'],
  ['var both = ["cow", "hay"].join(":"); both.toString("base64url")'],
  ['request.headers.host.value.toString("base64")'],
  ['encode("cow")', 'function encode(text) { return text.toString("base64"); }'],
  ['secret().toString("base64")', 'const secret = () => "hay";'],
])('%s no longer encodes', (...code) => expect(kindsFor(...code)).toEqual(['string-encoding']));

test.each([
  [`1${'+1'.repeat(3000)}`, 'nested too deeply'],
  ['uri;'.repeat(10_000), 'several times what a function can hold'],
])('absurd code is an error, and not a crash (%#)', (statements, text) => {
  expect(verdictsOf(buildWith(statements))).toEqual([expect.stringContaining(text)]);
});

describe('a loop over the characters of a request', () => {
  test.each([
    ['for (var i = 0; i < uri.length; i++) uri[i]'],
    ['var token = request.cookies.id.value.split(".")[1], n = token.length; while (n--) token.charCodeAt(n)'],
    ['for (var i = uri.length - 1; i >= 0; i -= 1);'],
    ['for (var i in request.rawQueryString());'],
    ['var i = 0, c; while ((c = uri.charAt(i++)));'],
    ['uri.toLowerCase().split("").map(function (c) { return c; })'],
    ['Buffer.from(uri, "base64").forEach((byte) => byte)'],
    ['uri.replace(/[^a-z]/g, (c) => c)'],
    ['uri.split("/").forEach((part) => { for (var i = 0; i < part.length; i++); })'],
    ['if (uri.length > 4096 || uri.length === 0) return request; for (var i = 0; i < uri.length; i++);'],
    ['sum(decodeURI(uri))', 'function sum(text) { for (var i = 0; i < text.length; i += 4) text.charCodeAt(i); }'],
  ])('is in %s', (...code) => {
    expect(kindsFor(...code)).toEqual(['character-loop']);
  });

  test.each([
    ['var parts = uri.split("/"); for (var i = 0; i < parts.length; i++) parts[i].toLowerCase()'],
    ['for (var name in request.querystring) name.length'],
    ['var key = "secret"; for (var i = 0; i < key.length; i++) key.charCodeAt(i)'],
    ['while (uri.length % 4) uri += "="'],
    ['uri.replace(/[^a-z]/g, ""); uri.split("").reverse().join("")'],
    ['var start = uri.slice(0, 16); for (var i = 0; i < start.length; i++);'],
    ['if (uri.length > 64) return request; for (var i = 0; i < uri.length; i++);'],
    [
      'same(uri, "/a")',
      'function same(a, b) { if (a.length != b.length) return; for (var i = 0; i < a.length; i++); }',
    ],
  ])('is not in %s', (...code) => expect(kindsFor(...code)).toEqual([]));
});

describe('the estimate of the slowest request', () => {
  const estimateFor = (...code) => buildWith(...code).program.worstCase.instructions;

  test('counts the code, its loops, and each call of its functions', () => {
    const scan = 'function scan(text) { return text.includes("x"); }';
    const estimates = [
      tryBuild({ site: true }).program.worstCase.instructions,
      estimateFor('', scan),
      estimateFor('scan(uri)', scan),
      estimateFor('scan(uri); scan(uri)', scan),
      estimateFor('["a", "b", "c", "d"].forEach(() => scan(uri))', scan),
      estimateFor('for (var i = 0; i < uri.length; i++) uri.charCodeAt(i)'),
    ];
    expect(estimates).toEqual([...new Set(estimates)].sort((a, b) => a - b));
    expect(estimates.at(-1)).toBeGreaterThan(1_000_000);
  });

  test('is a warning if their regexes make it too high', () => {
    expect(verdictsOf(buildWith('/^(.*)a(.*)b(.*)c$/.test(uri)'))).toEqual([
      expect.stringMatching(/^dear-request passThroughCode: A long URL/),
    ]);
  });

  test('ends for code that calls itself', () => {
    expect(kindsFor('even(2)', 'function even(n) { return !n || odd(n - 1); } var odd = (n) => even(n - 1);')).toEqual(
      [],
    );
  });
});
