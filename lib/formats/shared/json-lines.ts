import { withPlainSpaces } from './structured';

export type JsonPath = readonly (string | number)[];

interface JsonLines {
  /** The line of the value at this path. */
  of(path: JsonPath): number;
  /** The line of each item of the list at this path. */
  ofItems(path: JsonPath): number[];
}

/** Finds lines at any depth, in text that `parseJson` has accepted. */
export function jsonLines(source: string): JsonLines {
  const jsonc = require('jsonc-parser') as typeof import('jsonc-parser');
  const key = (path: JsonPath): string => JSON.stringify(path);
  const lines = new Map<string, number>();
  // No list of redirects lies deeper, and a path costs as much as it is long.
  const deepest = 4;
  const note = (line: number, path: JsonPath): boolean => {
    lines.set(key(path), line + 1);
    return path.length < deepest;
  };
  jsonc.visit(
    withPlainSpaces(source),
    {
      onObjectBegin: (_offset, _length, line, _column, path) => note(line, path()),
      onArrayBegin: (_offset, _length, line, _column, path) => note(line, path()),
      onLiteralValue: (_value, _offset, _length, line, _column, path) => void note(line, path()),
    },
    { allowTrailingComma: true },
  );
  return {
    of: (path) => lines.get(key(path)) ?? 1,
    ofItems: (path) => {
      const found: number[] = [];
      for (let line; (line = lines.get(key([...path, found.length])));) found.push(line);
      return found;
    },
  };
}
