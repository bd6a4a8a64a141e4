// The runtime that a function sees. It keeps out what CloudFront lacks, and is no defence against hostile code.
import { createHash, createHmac } from 'node:crypto';
import * as querystring from 'node:querystring';
import { format } from 'node:util';
import * as vm from 'node:vm';
import { splitAtOwnCode } from '../compiler/own-code';
import type { Program } from '../compiler/program';
import { splitResource, toEvent, type WireRequest } from './event';
import type { Execution } from './outcome';

/** The function gets these modules as parameters. */
const LEADING_IMPORTS = /^(?:import (?:cf|crypto) from\s*["']\w+["'];?\s*)+/;
const ESCAPES = /(%[\da-f]{2})+/gi;
const ALGORITHMS = ['md5', 'sha1', 'sha256'];
const MOST_MILLISECONDS = 2000;

/**
 * Runs inside the sandbox, so that its promises settle before each run returns and the simulator is synchronous.
 * It declares nothing that the function could see.
 */
const HARNESS = `'use strict';
(function (load, { input, modules, readStore }) {
  let execution;
  const cf = {
    kvs: () => ({ get: async (key) => { execution.reads++; return readStore(key); } }),
    updateRequestOrigin: (origin) => { execution.origin = { ...execution.origin, ...origin }; },
    selectRequestOriginById: (originId) => { execution.origin = { originId }; },
    createRequestOriginGroup: ({ originIds: [first] }) => { execution.origin = { originId: first.originId ?? first }; },
    logCustomData: () => {},
  };
  globalThis.require = (name) => {
    if (name === 'cloudfront') return cf;
    if (Object.hasOwn(modules, name)) return modules[name];
    throw new Error('Cannot load module "' + name + '"');
  };
  const handler = load(cf, modules.crypto);
  globalThis[Symbol.for('invoke')] = () => {
    const current = (execution = { reads: 0 });
    const event = JSON.parse(input.event);
    const query = input.rawQuery;
    Object.defineProperty(event.request, 'rawQueryString', { value: () => query });
    new Promise((resolve) => resolve(handler(event)))
      .then((result) => { input.output = JSON.stringify({ ...current, result }); })
      .catch((error) => { input.output = JSON.stringify({ ...current, error: String(error) }); });
  };
})`;
const INVOKE = new vm.Script("globalThis[Symbol.for('invoke')]()");

/** As in njs, and unlike in Node: a plus is a space, and text that is not escaped is never touched. */
function unescape(text: string): string {
  return text.replaceAll('+', ' ').replace(ESCAPES, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

function supported(algorithm: string): string {
  if (ALGORITHMS.includes(algorithm)) return algorithm;
  throw new TypeError(`not supported algorithm: "${algorithm}"`);
}

const { parse, stringify, escape } = querystring;
const MODULES = {
  buffer: { Buffer },
  querystring: { parse, decode: parse, stringify, encode: stringify, escape, unescape },
  crypto: {
    createHash: (algorithm: string) => createHash(supported(algorithm)),
    createHmac: (algorithm: string, key: string) => createHmac(supported(algorithm), key),
  },
};

export class Sandbox {
  private readonly input: { event?: string; rawQuery?: string; output?: string } = {};
  private readonly context: vm.Context;
  /** A watchdog costs a thread for each request, and our own code always ends. */
  private readonly timeout?: number;
  private logs: string[] = [];

  constructor({ code, store }: Program) {
    const readStore = (key: string): string => {
      const value = store?.get(key);
      if (value === undefined) throw new Error(`Key "${key}" not found`);
      return value;
    };
    const log = (...values: unknown[]): void => void this.logs.push(format('%s', ...values));
    this.timeout = splitAtOwnCode(code).theirs ? MOST_MILLISECONDS : undefined;
    this.context = vm.createContext(
      { Buffer, atob, btoa, TextEncoder, TextDecoder, console: { log } },
      { microtaskMode: 'afterEvaluate', codeGeneration: { strings: false, wasm: false } },
    );
    const body = code.replace(LEADING_IMPORTS, '');
    const load = vm.runInContext(`'use strict';(function (cf, crypto) {${body}\nreturn handler})`, this.context);
    vm.runInContext(HARNESS, this.context)(load, { input: this.input, modules: MODULES, readStore });
  }

  execute(wire: WireRequest): Execution {
    this.logs = [];
    Object.assign(this.input, {
      event: JSON.stringify(toEvent(wire)),
      rawQuery: splitResource(wire.resource).rawQuery,
      output: undefined,
    });
    const execution = this.invoke();
    return this.logs.length ? { ...execution, logs: this.logs } : execution;
  }

  private invoke(): Execution {
    try {
      INVOKE.runInContext(this.context, { timeout: this.timeout });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      return { reads: 0, error: `passThroughCode was stopped after ${this.timeout} ms. Look for a loop with no end.` };
    }
    if (!this.input.output) return { reads: 0, error: 'The function never answered.' };
    return JSON.parse(this.input.output) as Execution;
  }
}
