// What synth says of passThroughCode. These need no CDK: own-code.test.js runs the code in a construct.
const { errorsOf, warningsOf } = require('../support/programs');

const PASS = 'function handler(event) { return event.request; }';
const siteWith = (line) => ({ site: true, passThroughCode: `${PASS}\n${line}` });

test.each([
  ['async function f() { g(await h()); }', 'It has "await" in the arguments of a call'],
  ['async function f() { g(1, [(await h()).trim()]); }', 'It has "await" in the arguments of a call'],
  ['import { parse } from "querystring";', 'Write: import querystring from "querystring";'],
  ['import * as edge from "cloudfront";', 'Write: import cf from "cloudfront";'],
])('%s is refused', (line, message) => {
  const errors = errorsOf(siteWith(line));
  expect(errors).toEqual([expect.stringMatching(/^passThroughCode:2: /)]);
  expect(errors[0]).toContain(message);
});

test.each([
  'async function f() { (await g()).trim(); }',
  'g(async () => { await h(); });',
  'const a = b || c;',
  'try {} catch (error) {}',
])('%s is valid syntax', (line) => expect(warningsOf(siteWith(line), 'unlisted-syntax')).toEqual([]));

test.each([
  ['const a = b ?? c;', '"??"'],
  ['try {} catch {}', 'a "catch" with no variable'],
  ['const { a } = b;', 'destructuring'],
  ['const [a] = b;', 'destructuring'],
  ['f(...a);', 'spread'],
  ['class A {}', 'a class'],
  ['function f(a = 1) {}', 'a default parameter'],
  ['a?.b;', '"?."'],
  ['function* f() { yield 1; }', 'a generator'],
])('%s is accepted with a warning', (line, syntax) => {
  expect(warningsOf(siteWith(line), 'unlisted-syntax')).toEqual([
    expect.stringContaining(
      `passThroughCode:2: It has ${syntax}, which CloudFront's runtime is not documented to support.`,
    ),
  ]);
});

test('under code that reads the query, a rewrite may not take a parameter out of it', () => {
  const errorsWith = (rule) =>
    errorsOf({
      ...siteWith('const queryOf = (request) => request.querystring;'),
      rules: [{ source: '/a', target: '/b', status: 200, ...rule }],
    });
  const refused = [expect.stringContaining('changes the query string, so passThroughCode could not read')];
  expect(errorsWith({})).toEqual([]);
  expect(errorsWith({ source: '/a?id=1' })).toEqual(refused);
  expect(errorsWith({ preserveQuery: false })).toEqual(refused);
});
