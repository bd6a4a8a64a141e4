// How much the user's code does for one long request, taking every branch. lib/compiler/cost.ts has the prices.
import type { AnyNode } from 'acorn';
import type { Loop, Loops } from './loops';
import { type AnyFunction, isFunction, methodCallOf, type Source } from './source';
import { Kind, type Values } from './values';

export interface Work {
  /** Nodes of the syntax tree that are run. */
  steps: number;
  calls: number;
  /** Calls of a built-in that goes through a long text. */
  scans: number;
  hashes: number;
  regexRuns: number;
  /** The source of each regex, and how often it goes through a long text. */
  readonly regexScans: Map<string, number>;
}

/** How often a node is run, and how often it goes through the whole of a request's text. */
interface Times {
  readonly runs: number;
  readonly passes: number;
  /** Whether it is in a loop over a request's pieces. A loop within that one goes through the same pieces. */
  readonly isPerPiece?: boolean;
}

/** For the same request as the rest of the estimate: 1,000 bytes, with up to fifty parameters. */
const ROUNDS = { characters: 1000, pieces: 50, own: 10 };
/** Enough to pass any limit. */
const MOST_ROUNDS = 10_000;
const READS_A_PART = /^(startsWith|endsWith|charAt|charCodeAt|codePointAt|push|pop|slice|substr|substring)$/;
const SENT = Kind.SENT_TEXT | Kind.SENT_PIECES | Kind.SENT_CHARACTERS;

/** The rounds of a loop over a request share its text between them. */
function timesIn(loop: Loop, outside: Times): Times {
  const { runs, passes, isPerPiece } = outside;
  if (loop.over === 'own') {
    const rounds = Math.min(loop.rounds ?? ROUNDS.own, MOST_ROUNDS);
    return { runs: runs * rounds, passes: passes * rounds, isPerPiece };
  }
  const rounds = ROUNDS[loop.over] / (isPerPiece ? ROUNDS.pieces : 1);
  return { runs: runs * rounds, passes, isPerPiece: true };
}

const sum = (a: Times, b: Times): Times => ({
  runs: a.runs + b.runs,
  passes: a.passes + b.passes,
  isPerPiece: a.isPerPiece || b.isPerPiece,
});

export function workOf(source: Source, values: Values, loops: Loops): Work {
  const work: Work = { steps: 0, calls: 0, scans: 0, hashes: 0, regexRuns: 0, regexScans: new Map() };
  const timesOfFunctions = new Map<AnyFunction, Times>();
  const never: Times = { runs: 0, passes: 0 };

  /** A function is run as often as it is mentioned. One that calls itself counts once for that. */
  function timesOfFunction(node: AnyFunction): Times {
    if (timesOfFunctions.has(node)) return timesOfFunctions.get(node)!;
    timesOfFunctions.set(node, never);
    const uses = source.nodes.filter(
      (one) => one.type === 'Identifier' && source.functionOf(one) === node && !isDeclared(one),
    );
    const isNamed = node.type === 'FunctionDeclaration' || source.parentOf(node)?.type === 'VariableDeclarator';
    const isRunInPlace = !isNamed || node === source.functionOf(source.handler);
    const all = [...uses, ...(isRunInPlace ? [node] : [])].map(timesOf);
    const times = all.reduce(sum, never);
    timesOfFunctions.set(node, times);
    return times;
  }

  const isDeclared = (name: AnyNode): boolean => source.variableOf(name)!.identifiers.some((one) => one === name);

  function timesOf(node: AnyNode): Times {
    const parent = source.parentOf(node);
    if (!parent) return { runs: 1, passes: 1 };
    if (isFunction(parent)) return timesOfFunction(parent);
    const loop = loops.of(parent);
    const isRunOnce =
      parent.type === 'CallExpression' ? parent.callee === node : 'init' in parent && parent.init === node;
    return loop && !isRunOnce ? timesIn(loop, timesOf(parent)) : timesOf(parent);
  }

  function regexOf(node: AnyNode): string | undefined {
    const value = source.resolve(node);
    return value.type === 'Literal' ? value.regex?.pattern : undefined;
  }

  for (const node of source.nodes) {
    const { runs, passes } = timesOf(node);
    work.steps += runs;
    if (node.type !== 'CallExpression' && node.type !== 'NewExpression') continue;
    work.calls += runs;
    const call = methodCallOf(node);
    const operands = [...(call ? [call.receiver] : []), ...node.arguments];
    const isOnSentText = operands.some((one) => values.is(one, SENT)) && !source.functionOf(node.callee);
    const regex = operands.map(regexOf).find(Boolean);
    if (call?.method === 'digest') work.hashes += runs;
    if (regex) work.regexRuns += runs;
    if (regex && isOnSentText) work.regexScans.set(regex, (work.regexScans.get(regex) ?? 0) + passes);
    if (isOnSentText && !READS_A_PART.test(call?.method ?? '')) work.scans += passes;
  }
  return work;
}
