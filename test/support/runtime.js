// Holds our own function to the names that users' code is held to, and to less syntax than the runtime lists.
const acorn = require('acorn');
const walk = require('acorn-walk');
const { unlistedNames } = require('../../dist/lib/rules/own-code/built-ins');
const { Source } = require('../../dist/lib/rules/own-code/source');

const NODES =
  `Program ImportDeclaration ImportDefaultSpecifier FunctionDeclaration ArrowFunctionExpression VariableDeclaration VariableDeclarator
  BlockStatement EmptyStatement ExpressionStatement IfStatement ForStatement WhileStatement BreakStatement ContinueStatement ReturnStatement
  TryStatement CatchClause Identifier Literal ArrayExpression ObjectExpression Property MemberExpression CallExpression NewExpression
  UnaryExpression UpdateExpression BinaryExpression LogicalExpression AssignmentExpression ConditionalExpression AwaitExpression
  SwitchStatement SwitchCase SequenceExpression`.split(/\s+/);

function violations(code) {
  // ES2018 has no `?.`, `??` or bare catch.
  const program = acorn.parse(code, { ecmaVersion: 2018, sourceType: 'module', ranges: true });
  const found = [];
  walk.fullAncestor(program, (node, _, ancestors) => {
    if (!NODES.includes(node.type)) found.push(node.type);
    if (node.type === 'Property' && (node.shorthand || node.computed || node.method))
      found.push('a short or computed property');
    if (node.type === 'AwaitExpression' && ancestors.at(-2).type !== 'VariableDeclarator')
      found.push('await within an expression');
    if (node.type === 'ImportDeclaration' && !['cloudfront', 'crypto'].includes(node.source.value))
      found.push(node.source.value);
    if (node.regex && /[^gi]/.test(node.regex.flags)) found.push(node.raw);
    if (node.generator || (node.async && node.id?.name !== 'handler')) found.push('a generator or an async closure');
  });
  return [...found, ...unlistedNames(new Source(program)).map(({ name }) => name)];
}

module.exports = { violations };
