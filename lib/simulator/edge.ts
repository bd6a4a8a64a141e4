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
  readonly hostHeader: string;
  readonly sni: string;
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

/** Runs inside the sandbox, so that its promises settle before each run returns and the simulator can be synchronous. */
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
  return !!value && !/[^!-~]|["\\]/.test(value);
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

/** What the viewer gets once CloudFront has checked the function's output. */
export function outcomeOf(wire: WireRequest, { result, error, origin, reads }: Execution): Outcome {
  const fail = (status: number, why: string): Outcome => ({ status, headers: {}, reads, error: why });
  if (error !== undefined) return fail(503, error);
  if (!result || typeof result !== 'object')
    return fail(502, 'The function returned neither a request nor a response.');
  if ('statusCode' in result) {
    const headers = Object.fromEntries(Object.entries(result.headers ?? {}).map(([name, { value }]) => [name, value]));
    const invalid = Object.entries(headers).find(
      ([name, value]) => name !== name.toLowerCase() || typeof value !== 'string' || /[\0\r\n]/.test(value),
    );
    if (invalid) return fail(502, `The function set an invalid header: ${invalid[0]}.`);
    if (Buffer.byteLength(JSON.stringify(result)) > LARGEST_RESPONSE) return fail(502, 'The response is too large.');
    return { status: result.statusCode, headers, body: result.body?.data, reads };
  }
  if (result.headers.host?.value !== toEvent(wire).request.headers.host.value)
    return fail(502, 'The function changed the Host header, which is read-only.');
  if (result.uri[0] !== '/') return fail(502, 'The function set a URI that does not start with a slash.');
  const query =
    typeof result.querystring === 'string' ? result.querystring : (splitResource(wire.resource).rawQuery ?? '');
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
      { input: this.input, readStore, crypto: { createHash } },
      { microtaskMode: 'afterEvaluate', codeGeneration: { strings: false, wasm: false } },
    );
    vm.runInContext(
      `'use strict';${RUNTIME}\n${program.code.replace(/^import (cf|crypto) from\s*["']\w+["'];?/gm, '')}`,
      this.context,
    );
  }

  request(wire: WireRequest): Outcome {
    if (!METHODS.includes(wire.method))
      return { status: 403, headers: {}, reads: 0, error: `CloudFront does not accept the method ${wire.method}.` };
    if (Buffer.byteLength(wire.resource) > LONGEST_URL)
      return { status: 414, headers: {}, reads: 0, error: `CloudFront takes URLs of at most ${LONGEST_URL} bytes.` };
    Object.assign(this.input, {
      event: JSON.stringify(toEvent(wire)),
      rawQuery: splitResource(wire.resource).rawQuery,
      output: undefined,
    });
    INVOKE.runInContext(this.context);
    return outcomeOf(
      wire,
      this.input.output
        ? (JSON.parse(this.input.output) as Execution)
        : { reads: 0, error: 'The function never answered.' },
    );
  }
}
