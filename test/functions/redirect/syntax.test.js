const acorn = require('acorn');
const walk = require('acorn-walk');
const { analyze } = require('eslint-scope');
const { link } = require('../../../dist/lib/compiler/link');
const { compileSettings } = require('../../../dist/lib/compiler/base');
const template = require('../../../dist/functions/redirect/template.json');
const { built } = require('../../support/programs');

// From "JavaScript runtime 2.0 features for CloudFront Functions", cut down to what we have a use for.
const NODES =
  `Program ImportDeclaration ImportDefaultSpecifier FunctionDeclaration ArrowFunctionExpression VariableDeclaration VariableDeclarator
  BlockStatement EmptyStatement ExpressionStatement IfStatement ForStatement WhileStatement BreakStatement ContinueStatement ReturnStatement
  TryStatement CatchClause Identifier Literal ArrayExpression ObjectExpression Property MemberExpression CallExpression NewExpression
  UnaryExpression UpdateExpression BinaryExpression LogicalExpression AssignmentExpression ConditionalExpression AwaitExpression`.split(
    /\s+/,
  );
const GLOBALS = 'Object String RegExp JSON Math NaN parseInt decodeURIComponent encodeURIComponent undefined'.split(
  ' ',
);
const METHODS =
  `keys fromCharCode parse floor indexOf lastIndexOf replace slice split substr toLowerCase trim codePointAt endsWith includes startsWith exec test
  concat filter forEach join map pop push some createHash update digest kvs get updateRequestOrigin rawQueryString`.split(
    /\s+/,
  );

function violations(code) {
  // ES2017 has no `?.`, `??`, object spread or bare catch.
  const program = acorn.parse(code, { ecmaVersion: 2017, sourceType: 'module', ranges: true });
  const found = [];
  walk.fullAncestor(program, (node, _, ancestors) => {
    if (!NODES.includes(node.type)) found.push(node.type);
    if (node.type === 'Property' && (node.shorthand || node.computed || node.method))
      found.push('a short or computed property');
    if (
      node.type === 'CallExpression' &&
      node.callee.type === 'MemberExpression' &&
      !METHODS.includes(node.callee.property.name)
    )
      found.push(node.callee.property.name);
    if (node.type === 'AwaitExpression' && ancestors.at(-2).type !== 'VariableDeclarator')
      found.push('await within an expression');
    if (node.type === 'ImportDeclaration' && !['cloudfront', 'crypto'].includes(node.source.value))
      found.push(node.source.value);
    if (node.regex && /[^gi]/.test(node.regex.flags)) found.push(node.raw);
    if (node.generator || (node.async && node.id?.name !== 'handler')) found.push('a generator or an async closure');
  });
  const globals = analyze(program, { ecmaVersion: 2017, sourceType: 'module' }).globalScope.through.map(
    ({ identifier }) => identifier.name,
  );
  return [...found, ...globals.filter((name) => !GLOBALS.includes(name))];
}

const features = [...new Set(JSON.stringify(template).match(/(?<="feature":")\w+/g))];
const { config } = compileSettings(built({}).settings);

test('with all features, none, and each one on or off alone, the code keeps to what the runtime lists', () => {
  const sets = [
    features,
    [],
    ...features.flatMap((one) => [[one, 'lookups', 'items', 'answer'], features.filter((other) => other !== one)]),
  ];
  expect(features.length).toBeGreaterThan(40);
  for (const set of sets) expect(violations(link(new Set(set), config))).toEqual([]);
});

test.each([
  'for (const a of []) ;',
  'const [a] = [];',
  'parseInt(...[]);',
  'class A {}',
  'function f(a = 1) {}',
  'new Map();',
  '"".charCodeAt(0);',
  '"".replaceAll("", "");',
  'export const a = 1;',
  'async function handler() { parseInt(await 1); }',
])('the allow-list refuses %s', (code) => expect(violations(code)).not.toEqual([]));

test('even with every feature, the code leaves room for its data', () => {
  expect(link(new Set(features.filter((one) => one !== 'oneTarget')), config).length).toBeLessThan(9700);
});

test('a plain host redirect holds no code for rules or the store', () => {
  expect(built({}).program.code).not.toMatch(/async|import|RegExp|decodeURI/);
});
