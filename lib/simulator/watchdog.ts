// Makes code that never ends stop itself. The time-out of `vm` cannot do this alone: if it strikes after an `await`
// while async hooks are on, as they are under Jest, Node aborts.
import { type AnyNode, parse } from 'acorn';
import { full } from 'acorn-walk';

type Insertion = readonly [at: number, text: string];

const LOOPS = ['ForStatement', 'ForInStatement', 'WhileStatement', 'DoWhileStatement'];

function insertionsFor(node: AnyNode, call: string): Insertion[] {
  const isLoop = LOOPS.includes(node.type);
  if (!isLoop && !node.type.includes('Function')) return [];
  const { type, start, end } = (node as { body: AnyNode }).body;
  if (type === 'BlockStatement') return [[start + 1, `${call};`]];
  const [before, after] = isLoop ? [`{${call};`, '}'] : [`(${call},`, ')'];
  return [
    [start, before],
    [end, after],
  ];
}

/** The code, with `call` at the start of every function and of every round of a loop. */
export function withWatchdog(code: string, call: string): string {
  const insertions: Insertion[] = [];
  // Inner nodes come first, so where two end together the inner one is closed first.
  full(parse(code, { ecmaVersion: 'latest' }), (node) => insertions.push(...insertionsFor(node as AnyNode, call)));
  insertions.sort(([a], [b]) => a - b);
  return insertions.reduceRight((text, [at, added]) => text.slice(0, at) + added + text.slice(at), code);
}
