import type { Node } from 'jsonc-parser';
import { lineCounter, parseJson } from '../shared/structured';
import { DEEPEST, tooDeep, type Value } from './tree';

export function jsonTree(text: string): Value {
  const lineAt = lineCounter(text);

  function convert(node: Node, depth: number): Value {
    if (depth > DEEPEST) throw tooDeep('JSON');
    const { type, children = [] } = node;
    const start = lineAt(node.offset);
    if (type === 'array') return { line: start, items: children.map((child) => convert(child, depth + 1)) };
    if (type !== 'object') return { line: start, text: String(node.value ?? '') };
    const fields = children.map((property) => {
      const [key, value] = property.children!;
      return { key: String(key.value), line: lineAt(key.offset), value: convert(value, depth + 1) };
    });
    return { line: start, fields };
  }

  return convert(parseJson(text).tree, 0);
}
