// What CloudFront makes of a function's output.
import type { Value } from '../../functions/redirect/types';
import { isDisallowedHeader, READ_ONLY_HEADERS } from '../rules/headers';
import { LONGEST_URL } from '../rules/targets';
import { splitResource, toEvent, type WireRequest } from './event';

/** The argument of `updateRequestOrigin`, or the origin that was chosen by its id. */
export interface OriginUpdate {
  readonly domainName?: string;
  readonly originId?: string;
  readonly originPath?: string;
  readonly customHeaders?: Record<string, string>;
  readonly customOriginConfig?: { readonly port: number; readonly protocol: string };
}

interface Field extends Value {
  readonly attributes?: string;
  readonly multiValue?: { value: string; attributes?: string }[];
}

type Fields = Record<string, Field>;

interface ReturnedRequest {
  readonly uri: string;
  readonly querystring?: Fields | string;
  readonly headers?: Fields;
  readonly cookies?: Fields;
}

interface ReturnedResponse {
  readonly statusCode: number;
  readonly headers?: Fields;
  readonly cookies?: Fields;
  readonly body?: string | { encoding?: string; data: string };
}

/** What the handler gave back, and what it did on the way. */
export interface Execution {
  readonly result?: ReturnedRequest | ReturnedResponse;
  readonly error?: string;
  readonly origin?: OriginUpdate;
  readonly reads: number;
  readonly logs?: string[];
}

export interface Passed {
  readonly origin?: OriginUpdate;
  readonly uri: string;
  readonly query: string;
  /** The headers that the function added or changed, with its cookies as `cookie`. */
  readonly setHeaders?: Record<string, string>;
  readonly removedHeaders?: string[];
}

export interface Outcome {
  /** Absent if the request goes on to an origin. */
  readonly status?: number;
  readonly headers: Record<string, string>;
  /** The value of each Set-Cookie header. */
  readonly cookies?: string[];
  readonly body?: string;
  /** A body that was given in base64, which `body` shows as UTF-8. */
  readonly bytes?: Buffer;
  readonly passed?: Passed;
  readonly reads: number;
  readonly logs?: string[];
  /** Why CloudFront answered in place of the function. */
  readonly error?: string;
}

const LARGEST_RESPONSE = 40_000;
const BREAKS_A_HEADER = /[\0\r\n]/;

/** CloudFront answers in place of the function. */
export function failure(status: number, error: string, reads = 0): Outcome {
  return { status, headers: {}, reads, error };
}

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** A `multiValue` that the function changed decides alone. Otherwise `value` stands for the first of the values. */
function valuesOf(field: Field, sent?: Field): Field[] {
  if (!Array.isArray(field?.multiValue)) return [field];
  return isSame(field.multiValue, sent?.multiValue) ? [field, ...field.multiValue.slice(1)] : field.multiValue;
}

function pairsOf(fields?: Fields, sent: Fields = {}): string[] {
  return Object.entries(fields ?? {}).flatMap(([name, field]) =>
    valuesOf(field, sent[name]).map(
      ({ value, attributes }) => `${name}=${value}${attributes ? `; ${attributes}` : ''}`,
    ),
  );
}

function headersOf(fields?: Fields, sent: Fields = {}): Record<string, string> {
  const textOf = (name: string, field: Field): string =>
    valuesOf(field, sent[name])
      .map(({ value }) => value)
      .join(', ');
  return Object.fromEntries(Object.entries(fields ?? {}).map(([name, field]) => [name, textOf(name, field)]));
}

/** Names the first header, cookie or parameter that CloudFront would not take. */
function invalidField(result: ReturnedRequest | ReturnedResponse): string | undefined {
  const { querystring } = result as ReturnedRequest;
  const parameter = typeof querystring === 'string' ? undefined : querystring;
  const isText = (one?: Field): boolean => typeof one?.value === 'string' && !BREAKS_A_HEADER.test(one.value);
  for (const [kind, fields] of Object.entries({ header: result.headers, cookie: result.cookies, parameter })) {
    for (const [name, field] of Object.entries(fields ?? {})) {
      const isMisspelt = kind === 'header' && name !== name.toLowerCase();
      if (isMisspelt || !valuesOf(field).every(isText)) return `${kind}: ${name}`;
    }
  }
  return undefined;
}

function bodyOf({ body }: ReturnedResponse): Pick<Outcome, 'body' | 'bytes'> {
  if (typeof body === 'string') return { body };
  if (body?.encoding !== 'base64') return { body: body?.data };
  const bytes = Buffer.from(String(body.data), 'base64');
  return { body: bytes.toString(), bytes };
}

function outcomeOfResponse(response: ReturnedResponse, reads: number): Outcome {
  const { statusCode: status } = response;
  if (!Number.isInteger(status) || status < 200 || status > 599) {
    return failure(502, `The function set an invalid status: ${JSON.stringify(status)}.`, reads);
  }
  const bytes = Buffer.byteLength(JSON.stringify(response));
  if (bytes > LARGEST_RESPONSE) return failure(502, 'The response is too large.', reads);
  const cookies = pairsOf(response.cookies);
  const headers = headersOf(response.headers);
  return { status, headers, ...(cookies.length && { cookies }), ...bodyOf(response), reads };
}

function headerChanges(request: ReturnedRequest, sent: ReturnedRequest): Partial<Passed> {
  const flattened = ({ headers, cookies }: ReturnedRequest): Record<string, string> => {
    const cookie = pairsOf(cookies, sent.cookies).join('; ');
    return { ...headersOf(headers, sent.headers), ...(cookie && { cookie }) };
  };
  const [before, after] = [flattened(sent), flattened(request)];
  const set = Object.entries(after).filter(([name, value]) => before[name] !== value);
  const removedHeaders = Object.keys(before).filter((name) => !Object.hasOwn(after, name));
  return {
    ...(set.length && { setHeaders: Object.fromEntries(set) }),
    ...(removedHeaders.length && { removedHeaders }),
  };
}

function queryOf({ querystring }: ReturnedRequest, sent: Fields, sentQuery: string): string {
  if (typeof querystring === 'string') return querystring;
  return isSame(querystring, sent) ? sentQuery : pairsOf(querystring, sent).join('&');
}

function checked(wire: WireRequest, { result, error, origin, reads }: Execution): Outcome {
  if (error !== undefined) return failure(503, error, reads);
  if (!result || typeof result !== 'object' || !('statusCode' in result || 'uri' in result)) {
    return failure(502, 'The function returned neither a request nor a response.', reads);
  }
  const invalid = invalidField(result);
  if (invalid) return failure(502, `The function set an invalid ${invalid}.`, reads);
  const disallowed = Object.keys(result.headers ?? {}).find(isDisallowedHeader);
  if (disallowed) return failure(502, `The function set the header ${disallowed}, which is not allowed.`, reads);
  if ('statusCode' in result) return outcomeOfResponse(result, reads);

  const sent = toEvent(wire).request;
  const readOnly = READ_ONLY_HEADERS.find((name) => result.headers?.[name]?.value !== sent.headers[name]?.value);
  if (readOnly) return failure(502, `The function changed the header ${readOnly}, which is read-only.`, reads);
  const { uri } = result;
  if (uri?.[0] !== '/') return failure(502, 'The function set a URI that does not start with a slash.', reads);
  const sentQuery = splitResource(wire.resource).rawQuery ?? '';
  const query = queryOf(result, sent.querystring, sentQuery);
  const isChanged = uri !== sent.uri || query !== sentQuery;
  if (isChanged && uri.length + query.length >= LONGEST_URL) {
    return failure(502, `The function made a URI and query of ${LONGEST_URL} characters or more.`, reads);
  }
  return { headers: {}, passed: { origin, uri, query, ...headerChanges(result, sent) }, reads };
}

/** What the viewer gets once CloudFront has checked the function's output. */
export function outcomeOf(wire: WireRequest, execution: Execution): Outcome {
  const { logs } = execution;
  return { ...checked(wire, execution), ...(logs && { logs }) };
}
