// Syntax that stops the whole function from compiling, or that may.
import type { AnyNode } from 'acorn';
import { type Findings, orRefusal, Refusal } from '../findings';
import { parseRegex } from '../regex';
import { literalOf, placeOf, type Source, isFunction } from './source';

type Fault = [message: string, fix: string];

/** Syntax that the runtime's documentation does not list, by node type. */
const UNDOCUMENTED_SYNTAX = new Map([
  ['ObjectPattern', 'destructuring'],
  ['ArrayPattern', 'destructuring'],
  ['SpreadElement', 'spread'],
  ['ClassBody', 'a class'],
  ['AssignmentPattern', 'a default parameter'],
  ['ChainExpression', '"?."'],
  ['ImportExpression', '"import()"'],
  ['MetaProperty', '"new.target" or "import.meta"'],
]);
const UNDOCUMENTED_OPERATORS = ['??', '??=', '||=', '&&='];
const UNDOCUMENTED_FLAG = /[^gimyuv]/;
const UNICODE_FLAG = /[uv]/;

const fails = (syntax: string): string => `It has ${syntax}. The function may deploy, but every request would get 503.`;

/** The flags of a regex literal, or of `RegExp(source, 'flags')`. */
function regexFlagsOf(node: AnyNode, source: Source): string {
  if (node.type === 'Literal') return node.regex?.flags ?? '';
  const isCall = node.type === 'NewExpression' || node.type === 'CallExpression';
  return isCall && source.globalOf(node.callee) === 'RegExp' ? String(literalOf(node.arguments[1]) ?? '') : '';
}

function awaitFault(node: AnyNode, source: Source): Fault | undefined {
  const path = [node, ...source.ancestorsOf(node)];
  const functionAt = path.findIndex(isFunction);
  if (functionAt < 0) return [fails('"await" outside a function'), 'Move it into the handler.'];
  const call = path
    .slice(0, functionAt)
    .find((one, i) => (one.type === 'CallExpression' || one.type === 'NewExpression') && one.callee !== path[i - 1]);
  if (!call) return undefined;
  const [what, example] = call.type === 'NewExpression' ? ['"new"', 'new Date'] : ['a call', 'use'];
  return [
    fails(`"await" in the arguments of ${what}`),
    `Await into a variable first: const value = await read(); ${example}(value);`,
  ];
}

function faultOf(node: AnyNode, source: Source): Fault | undefined {
  if (node.type.startsWith('Export')) return [fails('"export"'), 'Remove it: CloudFront finds handler by its name.'];
  if (node.type === 'ForOfStatement') return [fails('"for...of"'), 'Use forEach, or a loop with an index.'];
  if (node.type === 'AwaitExpression') return awaitFault(node, source);
  const [flag] = UNICODE_FLAG.exec(regexFlagsOf(node, source)) ?? [];
  if (!flag) return undefined;
  const syntax = `a regex with the "${flag}" flag`;
  return [
    node.type === 'Literal' ? fails(syntax) : `It has ${syntax}, so every request that reaches it would get 503.`,
    String.raw`Remove the flag, as in /[a-z]/. In place of \p{...} and \u{...}, write the characters themselves.`,
  ];
}

function undocumentedSyntax(node: AnyNode, source: Source): string | undefined {
  if ('operator' in node && UNDOCUMENTED_OPERATORS.includes(node.operator)) return `"${node.operator}"`;
  if (node.type === 'CatchClause' && !node.param) return 'a "catch" with no variable';
  if (node.type === 'Literal' && node.bigint) return 'a BigInt';
  if (isFunction(node) && node.generator) return 'a generator';
  const [flag] = UNDOCUMENTED_FLAG.exec(regexFlagsOf(node, source)) ?? [];
  return flag ? `a regex with the "${flag}" flag` : UNDOCUMENTED_SYNTAX.get(node.type);
}

function doubtAbout(node: AnyNode, source: Source): Fault | undefined {
  const syntax = undocumentedSyntax(node, source);
  if (syntax) {
    return [
      `It has ${syntax}, which CloudFront's runtime is not documented to support. ` +
        'If it is not supported, every request gets 503.',
      'Write it in ES5. You can also use let, const, arrow functions, template literals and async.',
    ];
  }
  const parsed = node.type === 'Literal' && node.regex && orRefusal(() => parseRegex(node.regex!.pattern));
  return parsed instanceof Refusal ? [parsed.message, parsed.fix] : undefined;
}

export function checkSyntax(source: Source, findings: Findings): void {
  for (const node of source.nodes) {
    const fault = faultOf(node, source);
    const doubt = fault ? undefined : doubtAbout(node, source);
    if (fault) findings.error(placeOf(node), ...fault);
    if (doubt) findings.warn('unlisted-syntax', placeOf(node), ...doubt);
  }
}
