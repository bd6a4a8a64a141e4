// Translates the model's values to those of the function's data format, which only the compiler writes.
import * as wire from '../../functions/redirect/format';
import type { Headers } from '../rules/headers';
import { PASS_THROUGH, Placing, QueryMode, RequestPart, Route } from '../rules/model';
import { ESCAPED_SLASH } from '../rules/spelling';

export const WIRE_PART = {
  [RequestPart.RAW_PATH]: wire.Part.RAW_PATH,
  [RequestPart.DECODED_PATH]: wire.Part.PATH,
  [RequestPart.QUERY]: wire.Part.QUERY,
  [RequestPart.PATH_AND_QUERY]: wire.Part.PATH_AND_QUERY,
  [RequestPart.HOST]: wire.Part.HOST,
};

export const WIRE_QUERY_MODE = {
  [QueryMode.DROP]: wire.QueryMode.DROP,
  [QueryMode.MERGE]: wire.QueryMode.MERGE,
  [QueryMode.APPEND]: wire.QueryMode.APPEND,
};

export const WIRE_PLACING = {
  [Placing.AS_IS]: wire.Placing.AS_IS,
  [Placing.PATH_TO_QUERY]: wire.Placing.PATH_TO_QUERY,
  [Placing.QUERY_TO_PATH]: wire.Placing.QUERY_TO_PATH,
  [Placing.NO_LEADING_SLASH]: wire.Placing.NO_LEADING_SLASH,
};

export const WIRE_ROUTE = {
  [Route.TARGET]: wire.Route.TARGET,
  [Route.SITE]: wire.Route.SITE,
  [Route.AS_IT_IS]: wire.Route.AS_IT_IS,
};

export function wireStatus(status: number): number {
  return status === PASS_THROUGH ? wire.Special.PASS : status;
}

/** Text from a decoded path. */
export function wirePath(text: string): string {
  return text.includes(ESCAPED_SLASH) ? text.replaceAll(ESCAPED_SLASH, wire.Mark.SLASH) : text;
}

/** A parameter's name or value. The function joins these with `&`, so a `&` inside one is replaced by a stand-in. */
export function wireParameter(text: string): string {
  return text.replaceAll('&', wire.Mark.AMPERSAND);
}

/** A list of exactly `length` fields, with 0 in each that is missing. */
export function tuple(values: readonly unknown[], length: number): unknown[] {
  const list = [];
  for (let i = 0; i < length; i++) list.push(values[i] ?? 0);
  return list;
}

/** The same, without the empty fields at its end. */
export function trimmedTuple(values: readonly unknown[]): unknown[] {
  return tuple(values, values.findLastIndex(Boolean) + 1);
}

export function wireHeaders(headers: Headers): wire.Headers {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, { value }]));
}
