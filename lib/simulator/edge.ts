import { createHash } from 'node:crypto';
import * as vm from 'node:vm';
import type { Request, Response } from '../../functions/redirect/types';
import { LIMITS, type Program } from '../compiler/program';
import { count, type Problem, RedirectError } from '../rules/findings';
import { METHODS } from '../rules/model';
import { LONGEST_URL } from '../rules/targets';
import { splitResource, toEvent, type WireRequest } from './event';

/** The argument of `updateRequestOrigin`. */
export interface OriginUpdate {
  readonly domainName: string;
  readonly customOriginConfig: { readonly port: number; readonly protocol: string };
}

/** What the handler gave back, and what it did on the way. */
export interface Execution {
  readonly result?: Request | Response;
  readonly error?: string;
  readonly origin?: OriginUpdate;
  readonly reads: number;
}

export interface Outcome {
  /** Absent if the request goes on to an origin. */
  readonly status?: number;
  readonly headers: Record<string, string>;
  readonly body?: string;
  readonly passed?: { readonly origin?: OriginUpdate; readonly uri: string; readonly query: string };
  readonly reads: number;
  /** Why CloudFront answered in place of the function. */
  readonly error?: string;
}

const LARGEST_RESPONSE = 40_000;
/** The sandbox has these modules as globals. */
const RUNTIME_IMPORTS = /^import (cf|crypto) from\s*["']\w+["'];?/gm;
const UNSAFE_IN_A_STRING_LITERAL = /[^!-~]|["\\]/;
const BREAKS_A_HEADER = /[\0\r\n]/;

/** Runs inside the sandbox, so that its promises settle before each run returns and the simulator is synchronous. */
const RUNTIME = `
let execution;
const cf = {
  kvs: () => ({ get: async (key) => { execution.reads++; return readStore(key); } }),
  updateRequestOrigin: (origin) => { execution.origin = origin; },
};
function invoke() {
  const current = (execution = { reads: 0 });
  const event = JSON.parse(input.event);
  const query = input.rawQuery;
  Object.defineProperty(event.request, 'rawQueryString', { value: () => query });
  new Promise((resolve) => resolve(handler(event))).then(
    (result) => { input.output = JSON.stringify({ ...current, result }); },
    (error) => { input.output = JSON.stringify({ ...current, error: String(error) }); },
  );
}`;
const INVOKE = new vm.Script('invoke()');

/** As in njs, and unlike in Node: a plus is a space, and text that is not escaped is never touched. */
const QUERYSTRING = {
  unescape: (text: string): string =>
    text
      .replaceAll('+', ' ')
      .replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString()),
};

function overLimits({ code, store }: Program): Problem[] {
  const problems: Problem[] = [];
  const check = (place: string, bytes: number, limit: number): void => {
    if (bytes > limit)
      problems.push({
        place,
        message: `It is ${count(bytes, 'byte')}, and the limit is ${count(limit, 'byte')}.`,
        fix: 'CloudFront would refuse to deploy this.',
      });
  };
  check('function', Buffer.byteLength(code), LIMITS.functionBytes);
  let total = 0;
  for (const [key, value] of store ?? []) {
    const [keyBytes, valueBytes] = [Buffer.byteLength(key), Buffer.byteLength(value)];
    check('store key', keyBytes, LIMITS.keyBytes);
    check('store value', valueBytes, LIMITS.valueBytes);
    total += keyBytes + valueBytes;
  }
  check('store', total, LIMITS.storeBytes);
  return problems;
}

/** Whether a token's value can stand in the function's code as it is. */
export function isTargetValue(value: string | undefined): value is string {
  return !!value && !UNSAFE_IN_A_STRING_LITERAL.test(value);
}

/** The program once CloudFormation has put `value` in place of a target that holds a token. */
export function withTarget(program: Program, lateTarget: string | undefined, value: string | undefined): Program {
  if (!lateTarget) return program;
  if (!isTargetValue(value)) {
    throw new RedirectError([
      {
        place: 'target',
        message: 'The target is a token, whose value is only known at deploy time.',
        fix: 'Give the host or percent-encoded URL that it will have, in the target option.',
      },
    ]);
  }
  return { ...program, code: program.code.split(lateTarget).join(value) };
}

/** CloudFront answers in place of the function. */
function failure(status: number, error: string, reads = 0): Outcome {
  return { status, headers: {}, reads, error };
}

function isValidHeader(name: string, value: unknown): boolean {
  return name === name.toLowerCase() && typeof value === 'string' && !BREAKS_A_HEADER.test(value);
}

function outcomeOfResponse(response: Response, reads: number): Outcome {
  const headers = Object.fromEntries(Object.entries(response.headers ?? {}).map(([name, { value }]) => [name, value]));
  const invalid = Object.entries(headers).find(([name, value]) => !isValidHeader(name, value));
  if (invalid) return failure(502, `The function set an invalid header: ${invalid[0]}.`, reads);
  const bytes = Buffer.byteLength(JSON.stringify(response));
  if (bytes > LARGEST_RESPONSE) return failure(502, 'The response is too large.', reads);
  return { status: response.statusCode, headers, body: response.body?.data, reads };
}

/** What the viewer gets once CloudFront has checked the function's output. */
export function outcomeOf(wire: WireRequest, { result, error, origin, reads }: Execution): Outcome {
  if (error !== undefined) return failure(503, error, reads);
  if (!result || typeof result !== 'object') {
    return failure(502, 'The function returned neither a request nor a response.', reads);
  }
  if ('statusCode' in result) return outcomeOfResponse(result, reads);

  const sentHost = toEvent(wire).request.headers.host.value;
  if (result.headers.host?.value !== sentHost) {
    return failure(502, 'The function changed the Host header, which is read-only.', reads);
  }
  if (result.uri[0] !== '/') return failure(502, 'The function set a URI that does not start with a slash.', reads);
  const sentQuery = splitResource(wire.resource).rawQuery ?? '';
  const query = typeof result.querystring === 'string' ? result.querystring : sentQuery;
  const isChanged = result.uri !== splitResource(wire.resource).uri || query !== sentQuery;
  if (isChanged && result.uri.length + query.length >= LONGEST_URL) {
    return failure(502, `The function made a URI and query of ${LONGEST_URL} characters or more.`, reads);
  }
  return { headers: {}, passed: { origin, uri: result.uri, query }, reads };
}

/** Runs a program as CloudFront would. */
export class Edge {
  private readonly input: { event?: string; rawQuery?: string; output?: string } = {};
  private readonly context: vm.Context;

  constructor(program: Program) {
    const problems = overLimits(program);
    if (problems.length) throw new RedirectError(problems);
    const readStore = (key: string): string => {
      const value = program.store?.get(key);
      if (value === undefined) throw new Error(`Key "${key}" not found`);
      return value;
    };
    this.context = vm.createContext(
      {
        input: this.input,
        readStore,
        crypto: { createHash },
        Buffer: { byteLength: Buffer.byteLength },
        require: () => QUERYSTRING,
      },
      { microtaskMode: 'afterEvaluate', codeGeneration: { strings: false, wasm: false } },
    );
    const code = program.code.replace(RUNTIME_IMPORTS, '');
    vm.runInContext(`'use strict';${RUNTIME}\n${code}`, this.context);
  }

  request(wire: WireRequest): Outcome {
    if (!METHODS.includes(wire.method)) return failure(403, `CloudFront does not accept the method ${wire.method}.`);
    if (Buffer.byteLength(wire.resource) > LONGEST_URL) {
      return failure(414, `CloudFront takes URLs of at most ${LONGEST_URL} bytes.`);
    }
    return outcomeOf(wire, this.execute(wire));
  }

  private execute(wire: WireRequest): Execution {
    Object.assign(this.input, {
      event: JSON.stringify(toEvent(wire)),
      rawQuery: splitResource(wire.resource).rawQuery,
      output: undefined,
    });
    INVOKE.runInContext(this.context);
    if (!this.input.output) return { reads: 0, error: 'The function never answered.' };
    return JSON.parse(this.input.output) as Execution;
  }
}
