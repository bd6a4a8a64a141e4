// Runs a program on many requests. Entering the simulator's sandbox costs several times what our function does, so
// that is kept for programs with `passThroughCode`, which needs its modules and its watchdog.
import { compileFunction } from 'node:vm';
import { splitAtOwnCode } from '../../compiler/own-code';
import type { Program } from '../../compiler/program';
import { splitResource, toEvent, type WireRequest } from '../../simulator/event';
import type { Execution, OriginUpdate } from '../../simulator/outcome';
import { LEADING_IMPORTS, MODULES, Sandbox } from '../../simulator/sandbox';

export type Runner = (wire: WireRequest) => Execution | Promise<Execution>;

/** As `toEvent`, which is slow beside our function. Most samples have no query and no headers, and need none of it. */
function eventOf(wire: WireRequest): object {
  const { uri, rawQuery } = splitResource(wire.resource);
  const rawQueryString = (): string | undefined => rawQuery;
  if (rawQuery || wire.headers.length) return { request: { ...toEvent(wire).request, rawQueryString } };
  const headers = { host: { value: wire.host }, 'cloudfront-forwarded-proto': { value: wire.scheme } };
  return { request: { method: wire.method, uri, querystring: {}, headers, cookies: {}, rawQueryString } };
}

/** The runner takes one request at a time. */
export function runnerOf(program: Program): Runner {
  if (splitAtOwnCode(program.code).theirs) {
    const sandbox = new Sandbox(program);
    return (wire) => sandbox.execute(wire);
  }
  let origin: OriginUpdate | undefined;
  // Made once, since an error for each missing key would be most of the work.
  const missing = Promise.reject(new Error('Key not found'));
  missing.catch(() => undefined);
  const store = { get: (key: string) => program.store?.get(key) ?? missing };
  const cf = {
    kvs: () => store,
    updateRequestOrigin: (update: OriginUpdate) => (origin = { ...origin, ...update }),
    selectRequestOriginById: (originId: string) => (origin = { originId }),
  };
  const body = `'use strict';${program.code.replace(LEADING_IMPORTS, '')}\nreturn handler`;
  const load = (name: keyof typeof MODULES): object => MODULES[name];
  const handler = compileFunction(body, ['cf', 'crypto', 'require'])(cf, MODULES.crypto, load);
  return async (wire) => {
    origin = undefined;
    try {
      const result = await handler(eventOf(wire));
      return { result, origin, reads: 0 };
    } catch (error) {
      return { error: String(error), reads: 0 };
    }
  };
}
