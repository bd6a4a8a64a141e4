// Counts the steps that a request takes: each turn of a loop, and each call of a function that is not built in.
const acorn = require('acorn');
const walk = require('acorn-walk');
const { toWire } = require('../../dist/lib/simulator/event');
const { outcomeOf } = require('../../dist/lib/simulator/outcome');
const { Sandbox } = require('../../dist/lib/simulator/sandbox');

const STEP = 'stepsTaken++';
const IMPORTS = /\bimport \w+ from\s*["']\w+["'];?/g;
const LOOP = /^(For|ForIn|ForOf|While|DoWhile)Statement$/;
const FUNCTION = /^(FunctionDeclaration|FunctionExpression|ArrowFunctionExpression)$/;

/** What goes before and after a node's body to count its runs. */
function counterFor(node) {
  if (LOOP.test(node.type)) return [`{${STEP};`, '}'];
  if (!FUNCTION.test(node.type)) return undefined;
  return node.expression ? [`(${STEP},`, ')'] : [`{${STEP};`, '}'];
}

function instrument(code) {
  const insertions = [];
  walk.full(acorn.parse(code, { ecmaVersion: 'latest' }), (node) => {
    const counter = counterFor(node);
    if (counter) insertions.push({ at: node.body.start, text: counter[0] }, { at: node.body.end, text: counter[1] });
  });
  // The walk meets inner nodes first and the sort is stable, so bodies that end together close from the inside.
  insertions.sort((a, b) => a.at - b.at);
  const pieces = insertions.map(({ at, text }, i) => code.slice(insertions[i - 1]?.at ?? 0, at) + text);
  return pieces.join('') + code.slice(insertions.at(-1).at);
}

/**
 * Gives a function from a request to its outcome and `steps`. The script's top level counts for each request.
 * With its counters the code may pass the size limit, so it goes straight to the sandbox.
 */
function stepCounter(program) {
  const imports = program.code.match(IMPORTS)?.join('') ?? '';
  // Without the line break before it, the sandbox takes `passThroughCode` for a part of our own.
  const body = program.code.replace(IMPORTS, '').replace('\nfunction ownCode', ';function ownCode');
  const code = `${imports}let stepsTaken;
function counted(event) { ${instrument(body)}\nreturn handler(event); }
async function handler(event) { stepsTaken = 0; const result = await counted(event); console.log(stepsTaken); return result; }`;
  const sandbox = new Sandbox({ ...program, code });
  return ({ url, method, headers }) => {
    const wire = toWire(url, method, headers);
    const { logs, ...execution } = sandbox.execute(wire);
    return { ...outcomeOf(wire, execution), steps: Number(logs.at(-1)) };
  };
}

module.exports = { stepCounter };
