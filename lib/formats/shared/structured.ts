// Shared by the readers of JSON, TOML and XML.
import type { Node, ParseError } from 'jsonc-parser';
import { quote, Refusal } from '../../rules/findings';
import { FileRefusal, requireFewRules } from './limits';

const SPACES_BETWEEN_VALUES = /^[ \t\u00a0]+|(?<=[":,=\]{}[])[ \u00a0]+/gm;
const KEY_OF_RULES = /^(redirects|data|customRules|RoutingRules)$/;
const SMALLEST_COUNTED = 2_000_000;
const MOST_KEYS_SEARCHED = 100;
const DEEPEST_RULES = 4;

export type Fields = Record<string, unknown>;

export function fieldsOf(value: unknown, what: string): Fields {
  if (!value || typeof value !== 'object' || Array.isArray(value))
    throw new Refusal(`${what} is ${quote(value)}.`, 'It must be a set of keys and values.');
  return value as Fields;
}

export function listOf(value: unknown, what: string): unknown[] {
  if (value !== undefined && !Array.isArray(value))
    throw new Refusal(`${what} is ${quote(value)}.`, 'It must be a list.');
  return value ?? [];
}

export function textOf(value: unknown, what: string): string {
  if (typeof value !== 'string' && typeof value !== 'number')
    throw new Refusal(`${what} is ${value === undefined ? 'missing' : quote(value)}.`, 'It must be text.');
  return String(value).trim();
}

export function optionalText(value: unknown, what: string): string | undefined {
  return value === undefined ? undefined : textOf(value, what);
}

export function optionalStatus(value: unknown, what: string): number | undefined {
  const text = optionalText(value, what);
  if (text !== undefined && !/^\d+(\.0+)?$/.test(text))
    throw new Refusal(`${what} is ${quote(value)}.`, 'Use a number such as 301.');
  return text === undefined ? undefined : +text;
}

/** A misspelt key would otherwise change a rule with no warning. */
export function requireKnownKeys(fields: Fields, known: readonly string[]): void {
  const unknown = Object.keys(fields).find((key) => !known.includes(key));
  if (unknown)
    throw new Refusal(
      `The key ${quote(unknown)} is not supported.`,
      `The supported keys here are ${known.join(', ')}.`,
    );
}

/** Returns a function that gives the line of an offset. It never scans backwards, so offsets must ascend. */
export function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let next = text.indexOf('\n');
  return (offset) => {
    for (; next >= 0 && next < offset; next = text.indexOf('\n', next + 1)) line++;
    return line;
  };
}

export function linesOf(text: string, pattern: RegExp): number[] {
  return Array.from(text.matchAll(pattern), ({ index }) => index).map(lineCounter(text));
}

/** Replaces the no-break spaces between values, which text has if it was copied from a web page. */
export function withPlainSpaces(text: string): string {
  return text.replace(SPACES_BETWEEN_VALUES, (spaces) => spaces.replace(/\u00a0/g, ' '));
}

export type JsonPath = readonly (string | number)[];

interface ParsedJson {
  readonly value: unknown;
  readonly tree: Node;
  /** The line of the value at this path. */
  lineOf(path: JsonPath): number;
  /** The line of each item of the list at this path. */
  lines(path: JsonPath): number[];
}

/** The length of the longest list or map that is the whole document, or is under a key that names rules. */
function mostRulesIn(value: unknown, isNamed = true, depth = 0): number {
  if (!value || typeof value !== 'object') return 0;
  const keys = Object.keys(value);
  if (keys.length > MOST_KEYS_SEARCHED || depth === DEEPEST_RULES) return isNamed ? keys.length : 0;
  return Math.max(0, ...keys.map((key) => mostRulesIn((value as Fields)[key], KEY_OF_RULES.test(key), depth + 1)));
}

/** The built-in parser keeps no lines, but is several times as fast. So it is used to refuse a huge file early. */
function requireFewRulesInJson(text: string): void {
  if (text.length < SMALLEST_COUNTED) return;
  try {
    requireFewRules(mostRulesIn(JSON.parse(text)));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
}

export function parseJson(source: string): ParsedJson {
  requireFewRulesInJson(source);
  const jsonc = require('jsonc-parser') as typeof import('jsonc-parser');
  const text = withPlainSpaces(source);
  const errors: ParseError[] = [];
  let tree: Node | undefined;
  let value: unknown;
  try {
    tree = jsonc.parseTree(text, errors, { allowTrailingComma: true });
    value = tree && jsonc.getNodeValue(tree);
  } catch {
    throw new Refusal('The JSON is nested too deeply.', 'Check that this is the right file.');
  }
  if (errors.length) {
    const [{ error, offset }] = errors;
    const reason = jsonc
      .printParseErrorCode(error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw new FileRefusal(
      lineCounter(text)(offset),
      `The JSON is not valid at ${quote(text.slice(offset, offset + 30))}: ${reason}.`,
      'Fix it, or set the right format.',
    );
  }
  const nodeAt = (path: JsonPath): Node | undefined => jsonc.findNodeAtLocation(tree!, [...path]);
  return {
    value,
    tree: tree!,
    lineOf: (path) => lineCounter(text)(nodeAt(path)?.offset ?? 0),
    lines: (path) => (nodeAt(path)?.children ?? []).map(({ offset }) => offset).map(lineCounter(text)),
  };
}

/** Parses XML. Elements named `listed` are always returned as a list, even if there is only one. */
export function parseXml(source: string, listed: string): Fields {
  const { XMLParser, XMLValidator } = require('fast-xml-parser') as typeof import('fast-xml-parser');
  const text = withPlainSpaces(source).replace(/^\s+(?=<\?xml)/, '');
  if (/<!(DOCTYPE|ENTITY)/i.test(text)) throw new Refusal('The XML has a DOCTYPE.', 'Remove it. It is not needed.');
  const validation = XMLValidator.validate(text);
  if (validation !== true)
    throw new FileRefusal(
      validation.err.line,
      `The XML is not valid: ${validation.err.msg}`,
      'Fix it, or check that this is the right file.',
    );
  try {
    return new XMLParser({ parseTagValue: false, htmlEntities: true, isArray: (name) => name === listed }).parse(text);
  } catch (error) {
    throw new Refusal(`The XML cannot be read: ${(error as Error).message}.`, 'Check that this is the right file.');
  }
}
