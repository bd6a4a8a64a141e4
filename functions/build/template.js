// Cuts the minified function into the pieces that lib/compiler/link.ts joins at synth. See `Piece` there.
const acorn = require('acorn');
const { analyze } = require('eslint-scope');

const member = (node, object) => node.type === 'MemberExpression' && node.object.name === object && node.property.name;

/** For a test that starts with a feature: the feature, the value that it needs, and whether it is the whole test. */
function leadingFeature(test) {
  if (test.type === 'LogicalExpression' && test.operator === '&&') {
    const left = leadingFeature(test.left);
    return left && { ...left, whole: false };
  }
  const negated = test.type === 'UnaryExpression' && test.operator === '!';
  const name = member(negated ? test.argument : test, 'USES');
  return name && { name, needs: !negated, whole: true };
}

function childrenOf(node) {
  const children = Object.values(node)
    .flat()
    .filter((value) => typeof value?.type === 'string');
  return [...new Set(children)].sort((a, b) => a.start - b.start);
}

function toTemplate(code) {
  const program = acorn.parse(code, { ecmaVersion: 2017, sourceType: 'module', ranges: true });
  const topLevel = analyze(program, { ecmaVersion: 2017, sourceType: 'module' }).scopes.find(
    (scope) => scope.type === 'module',
  );
  const references = new Set(
    topLevel.variables.flatMap((variable) => variable.references.map((reference) => reference.identifier)),
  );

  // These statements can go without leaving an empty one.
  const inList = new Set();
  const choose = ({ name, needs }, met, unmet) => [
    { feature: name, on: needs ? met : unmet, off: needs ? unmet : met },
  ];

  function verbatim(node, convert) {
    const pieces = [];
    let at = node.start;
    for (const child of childrenOf(node)) {
      pieces.push(code.slice(at, child.start), ...convert(child));
      at = child.end;
    }
    return [...pieces, code.slice(at, node.end)].filter((piece) => piece !== '');
  }

  /** An && chain without the feature at its left end. */
  function restOfChain(chain) {
    if (leadingFeature(chain.left).whole)
      return [
        code.slice(chain.left.end + 2, chain.right.start),
        ...cut(chain.right),
        code.slice(chain.right.end, chain.end),
      ];
    return verbatim(chain, (child) => (child === chain.left ? restOfChain(child) : cut(child)));
  }

  function cut(node) {
    if (node.type === 'BlockStatement') for (const statement of node.body) inList.add(statement);
    if (references.has(node)) return [{ reference: node.name }];
    if (member(node, 'CONFIG')) return [{ config: node.property.name }];
    const branching = node.type === 'IfStatement' || node.type === 'ConditionalExpression';
    const feature = leadingFeature(branching ? node.test : node);
    if (feature && branching) {
      const otherwise = node.alternate ? cut(node.alternate) : [inList.has(node) ? '' : ';'];
      if (feature.whole) return choose(feature, cut(node.consequent), otherwise);
      const head = (part) => verbatim(part, (child) => (child === node.test ? restOfChain(child) : cut(child)));
      if (!node.alternate) return choose(feature, head(node), otherwise);
      // What follows `else` is needed either way.
      const opened = /\(*$/.exec(code.slice(0, node.alternate.start))[0];
      const end = node.alternate.start - opened.length;
      return [
        ...choose(feature, head({ ...node, alternate: null, end }), []),
        opened,
        ...otherwise,
        code.slice(node.alternate.end, node.end),
      ];
    }
    if (feature) return choose(feature, feature.whole ? ['true'] : restOfChain(node), ['false']);
    if (node.async)
      return [
        { feature: 'store', on: ['async '], off: [] },
        'function ',
        ...verbatim({ ...node, start: node.id.start }, cut),
      ];
    return verbatim(node, cut);
  }

  // Imports are spelt and ordered as CloudFront's guide has them, with `cloudfront` on the first line.
  return program.body
    .map((node) => {
      const name = node.type === 'ImportDeclaration' ? node.specifiers[0].local.name : node.id?.name;
      if (!name)
        throw new Error(
          `Only imports and functions may be at the top level, which runs on every request: ${code.slice(node.start, node.end)}`,
        );
      return {
        name,
        pieces: node.type === 'ImportDeclaration' ? [`import ${name} from '${node.source.value}';`] : cut(node),
      };
    })
    .sort((a, b) => Number(b.name === 'cf') - Number(a.name === 'cf'));
}

module.exports = { toTemplate };
