// The model's terms in the function's. Nothing outside the compiler knows the latter.
import * as wire from '../../functions/redirect/format';
import { PASS_THROUGH, Placing, QueryMode, type RegexTest, RequestPart, Route, Slash } from '../rules/model';

export const WIRE_SLASH = { [Slash.ABSENT]: wire.Slash.ABSENT, [Slash.PRESENT]: wire.Slash.PRESENT };

export const WIRE_SUBJECT = {
  [RequestPart.RAW_PATH]: wire.Subject.RAW_PATH,
  [RequestPart.DECODED_PATH]: wire.Subject.DECODED_PATH,
  [RequestPart.QUERY]: wire.Subject.QUERY,
  [RequestPart.PATH_AND_QUERY]: wire.Subject.PATH_AND_QUERY,
  [RequestPart.HOST]: wire.Subject.HOST,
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
  return status === PASS_THROUGH ? wire.Layout.PASS : status;
}

export function wireRegex({ on, ignoreCase, negate, source }: RegexTest): string {
  const flags = (ignoreCase ? wire.RegexFlag.IGNORE_CASE : 0) | (negate ? wire.RegexFlag.NEGATE : 0);
  return WIRE_SUBJECT[on] + flags + source;
}
