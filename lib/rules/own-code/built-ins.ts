// Globals and built-ins that the runtime lacks, or that work differently there.
import type { AnyNode } from 'acorn';
import { type Findings, quote } from '../findings';
import { BYTE_STRING_METHODS, GLOBALS, METHODS, METHODS_IN_EXAMPLES, STATICS } from './runtime';
import { literalOf, methodCallOf, placeOf, propertyOf, type Source } from './source';
import { Kind, type Values } from './values';

export interface UnlistedName {
  readonly node: AnyNode;
  /** Such as `Map`, `Array.from` or, for a method, `flat`. */
  readonly name: string;
}

const ENCODINGS: unknown[] = ['base64', 'base64url', 'hex'];
const FIXES = new Map([
  ['Map', 'Use a plain object.'],
  ['Set', 'Use a plain object, or a list with includes.'],
  ['URL', 'Read request.uri and request.querystring, and join strings to make a URL.'],
  ['URLSearchParams', 'Read request.querystring, or use require("querystring").'],
  ['cf', "Write at the top: import cf from 'cloudfront';"],
  ['crypto', "Write at the top: import crypto from 'crypto';"],
]);
const USUAL_FIX = 'Use what "JavaScript runtime 2.0 features" lists, in the CloudFront Developer Guide.';

/** The properties that the code sets, or tests for before it calls them. */
function propertiesKnownTo(source: Source): Set<string | undefined> {
  const isCalled = (node: AnyNode): boolean => {
    const parent = source.parentOf(node);
    return parent?.type === 'CallExpression' && parent.callee === node;
  };
  const names = source.nodes.flatMap((node) => {
    if (node.type === 'MemberExpression') return isCalled(node) ? [] : propertyOf(node);
    if (node.type !== 'Property' && node.type !== 'MethodDefinition') return [];
    return node.key.type === 'Identifier' ? node.key.name : String(literalOf(node.key));
  });
  return new Set(names);
}

/** The module `cloudfront` gains helpers more often than the language changes, so its methods are not listed. */
function isFromCloudFront(node: AnyNode, source: Source): boolean {
  if (node.type === 'MemberExpression') return isFromCloudFront(node.object, source);
  if (node.type === 'CallExpression')
    return literalOf(node.arguments[0]) === 'cloudfront' || isFromCloudFront(node.callee, source);
  if (node.type === 'AwaitExpression') return isFromCloudFront(node.argument, source);
  const [definition] = source.variableOf(node)?.defs ?? [];
  if (definition?.parent?.type === 'ImportDeclaration') return definition.parent.source.value === 'cloudfront';
  const value = source.resolve(node);
  return value.end <= node.start && isFromCloudFront(value, source);
}

/** What the code uses of the module `cloudfront`. */
export function helpersIn(source: Source): string[] {
  const members = source.nodes.filter(
    (node) => node.type === 'MemberExpression' && isFromCloudFront(node.object, source),
  );
  return members.map((node) => propertyOf(node) ?? '');
}

/** The first use of each global, static member and method that the runtime does not list. */
export function unlistedNames(source: Source): UnlistedName[] {
  const known = propertiesKnownTo(source);
  const isTestedFor = (name: string): boolean =>
    source.nodes.some(
      (node) =>
        node.type === 'UnaryExpression' && node.operator === 'typeof' && source.globalOf(node.argument) === name,
    );
  const isUnlistedGlobal = (node: AnyNode): boolean => {
    const name = source.globalOf(node);
    return !!name && !GLOBALS.has(name);
  };
  const nameOf = (node: AnyNode): string | undefined => {
    const global = source.globalOf(node);
    if (global) return isUnlistedGlobal(node) && !isTestedFor(global) ? global : undefined;
    const property = propertyOf(node);
    if (node.type !== 'MemberExpression' || !property || known.has(property)) return undefined;
    const owner = source.globalOf(node.object);
    if (owner && STATICS.has(owner)) return STATICS.get(owner)!.has(property) ? undefined : `${owner}.${property}`;
    const isListed = METHODS.has(property) || isFromCloudFront(node.object, source);
    // After `new Map()`, its methods need no warning of their own.
    const hasUnlistedOwner = source.within(source.resolve(node.object)).some(isUnlistedGlobal);
    return isListed || hasUnlistedOwner ? undefined : property;
  };
  const firsts = new Map<string, AnyNode>();
  for (const node of source.nodes) {
    const name = nameOf(node);
    if (name && !firsts.has(name)) firsts.set(name, node);
  }
  return Array.from(firsts, ([name, node]) => ({ node, name }));
}

function reportUnlisted({ node, name }: UnlistedName, findings: Findings): void {
  const replacement = BYTE_STRING_METHODS.get(propertyOf(node)!);
  if (replacement) {
    findings.error(
      placeOf(node),
      `It calls ${quote(name)}, which only runtime 1.0 has. This function runs in 2.0, where the call fails.`,
      `Use Buffer: ${replacement}.`,
    );
  } else if (!METHODS_IN_EXAMPLES.has(name)) {
    findings.warn(
      'unlisted-built-in',
      placeOf(node),
      `It uses ${quote(name)}, which CloudFront's runtime is not documented to have. ` +
        'If it is missing, every request that reaches it gets 503.',
      FIXES.get(name) ?? USUAL_FIX,
    );
  }
}

function checkCall(node: AnyNode, values: Values, findings: Findings): void {
  const call = methodCallOf(node);
  const encoding = literalOf(call?.args[0]);
  const encodesString =
    call?.method === 'toString' && ENCODINGS.includes(encoding) && values.is(call.receiver, Kind.STRING);
  if (!encodesString || values.is(call.receiver, Kind.BYTES)) return;
  findings.warn(
    'string-encoding',
    placeOf(node),
    `It calls toString(${quote(encoding)}) on a string. Runtime 1.0 encoded the string, but 2.0 returns it unchanged.`,
    `Write Buffer.from(text).toString(${quote(encoding)}).`,
  );
}

export function checkBuiltIns(source: Source, values: Values, findings: Findings): void {
  for (const unlisted of unlistedNames(source)) reportUnlisted(unlisted, findings);
  for (const node of source.nodes) {
    checkCall(node, values, findings);
    if (propertyOf(node) !== 'kvs') continue;
    findings.error(
      placeOf(node),
      'It reads a KeyValueStore. A function can have only one, and that is reserved for the rules.',
      'Move redirects to rules or ruleFiles, and write other values into the code.',
    );
  }
}
