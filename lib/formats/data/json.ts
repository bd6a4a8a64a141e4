import { type Node, parseTree } from 'jsonc-parser';
import { parseJson, plainSpaces } from '../shared/structured';
import { DEEPEST, tooDeep, type Value } from './tree';

export function jsonTree(source: string): Value {
  // This refuses what is not valid, with its line.
  parseJson(source);
  const text = plainSpaces(source);
  let line = 1;
  let lineEnd = text.indexOf('\n');

  /** Nodes are visited in the order in which they stand. */
  function lineOf({ offset }: Node): number {
    for (; lineEnd >= 0 && lineEnd < offset; lineEnd = text.indexOf('\n', lineEnd + 1)) line++;
    return line;
  }

  function convert(node: Node, depth: number): Value {
    if (depth > DEEPEST) throw tooDeep('JSON');
    const { type, children = [] } = node;
    const start = lineOf(node);
    if (type === 'array') return { line: start, items: children.map((child) => convert(child, depth + 1)) };
    if (type !== 'object') return { line: start, text: String(node.value ?? '') };
    const fields = children.map((property) => {
      const [key, value] = property.children!;
      return { key: String(key.value), line: lineOf(key), value: convert(value, depth + 1) };
    });
    return { line: start, fields };
  }

  return convert(parseTree(text, [], { allowTrailingComma: true })!, 0);
}
