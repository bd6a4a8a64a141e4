// Counts the steps that a request takes: each turn of a loop, and each call of a function that is not built in.
const vm = require('node:vm');
const acorn = require('acorn');
const walk = require('acorn-walk');
const { Edge } = require('../../dist/lib/simulator/edge');
const { toWire } = require('../../dist/lib/simulator/event');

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

/** Gives a function from a request to its outcome and `steps`. The script's top level counts for each request. */
function stepCounter(program) {
  const edge = new Edge(program);
  // With its counters the code may pass the size limit, so it takes the handler's place once that has been checked.
  const counted = instrument(program.code.replace(IMPORTS, ''));
  vm.runInContext(`handler = (event) => { 'use strict';\n${counted}\nreturn handler(event); };`, edge.context);
  return ({ url, method, headers }) => {
    edge.context.stepsTaken = 0;
    const outcome = edge.request(toWire(url, method, headers));
    return { ...outcome, steps: edge.context.stepsTaken };
  };
}

module.exports = { stepCounter };
