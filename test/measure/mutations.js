// The small bugs that can be planted in a source file.
const ts = require('typescript');

const SWAPPED_OPERATORS = {
  '===': '!==',
  '!==': '===',
  '&&': '||',
  '||': '&&',
  '<': '<=',
  '<=': '<',
  '>': '>=',
  '>=': '>',
};
const SWAPPED_METHODS = {
  some: 'every',
  every: 'some',
  startsWith: 'endsWith',
  endsWith: 'startsWith',
  min: 'max',
  max: 'min',
};
const DROPPED_METHODS = ['filter', 'slice', 'sort', 'reverse', 'replace', 'replaceAll', 'toLowerCase', 'trim'];

function ofBinary({ left, operatorToken, right }) {
  const [a, operator, b] = [left, operatorToken, right].map((part) => part.getText());
  const swapped = SWAPPED_OPERATORS[operator] ? [`(${a}) ${SWAPPED_OPERATORS[operator]} (${b})`] : [];
  if (operator === '&&' || operator === '||') return [...swapped, a, b];
  if (operator === '??') return [a];
  if (operator === '-') return [`${a} + ${b}`];
  if (operator === '+' && ts.isNumericLiteral(right)) return [`${a} - ${b}`];
  return swapped;
}

function ofMethodCall(call) {
  const [object, name] = [call.expression.expression.getText(), call.expression.name.text];
  if (DROPPED_METHODS.includes(name)) return [object];
  if (!Object.hasOwn(SWAPPED_METHODS, name)) return [];
  return [`${object}?.${SWAPPED_METHODS[name]}(${call.arguments.map((one) => one.getText())})`];
}

/** What can stand in a node's place. */
function replacementsOf(node) {
  const { parent } = node;
  const isTest = (ts.isIfStatement(parent) && parent.expression === node) || parent.condition === node;
  const forced = isTest && !ts.isForStatement(parent) ? ['true', 'false'] : [];
  if (ts.isBinaryExpression(node)) return [...forced, ...ofBinary(node)];
  if (node.operator === ts.SyntaxKind.ExclamationToken) return [...forced, `!(${node.getText()})`];
  if (ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression))
    return [...forced, ...ofMethodCall(node)];
  if (node.kind === ts.SyntaxKind.TrueKeyword) return ['false'];
  if (node.kind === ts.SyntaxKind.FalseKeyword) return ['true'];
  return forced;
}

/** Each has the `line` and the text `before` and `after`, and `apply` gives the whole file with the change. */
function mutationsOf(file, text) {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const mutations = [];
  const add = (node, after) => {
    const line = source.getLineAndCharacterOfPosition(node.getStart()).line + 1;
    const apply = () => text.slice(0, node.getStart()) + after + text.slice(node.getEnd());
    mutations.push({ file, line, before: node.getText(), after, apply });
  };
  const visit = (node) => {
    if (ts.isTypeNode(node)) return;
    if (ts.isExpressionStatement(node) && !node.getText().startsWith('super(')) add(node, ';');
    for (const replacement of replacementsOf(node)) add(node, `(${replacement})`);
    ts.forEachChild(node, visit);
  };
  ts.forEachChild(source, visit);
  return mutations;
}

module.exports = { mutationsOf };
