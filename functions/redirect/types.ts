import type { QueryMode } from './format';

export interface Value {
  value: string;
  multiValue?: { value: string }[];
}

export interface Request {
  method: string;
  uri: string;
  querystring: Record<string, Value> | string;
  headers: Record<string, Value | undefined>;
  rawQueryString?(): string | undefined;
}

export interface Response {
  statusCode: number;
  headers: Record<string, Value>;
  body?: { encoding: 'text'; data: string };
}

/** What a rule says besides where it goes, with its captures filled in. Most say nothing more. */
export interface Extras {
  query?: string;
  fragment?: string;
  status?: number;
  queryMode?: QueryMode;
  /** The parameters that the source matched. */
  matched?: string[];
  body?: string;
  contentType?: string;
}

/** The nodes that have items left, as a linked list: the runtime is slow to join arrays. */
export interface Waiting {
  fields: string[];
  at: number;
  outer?: Waiting;
}

/** The state of one request's search through the rules. Its request, host and query are there only if a rule reads them. */
export interface Search {
  request: Request;
  host: string;
  uri: string;
  query: string;
  /** The canonical path, and the same ending in a slash. */
  path: string;
  text: string;
  folded?: string;
  waiting?: Waiting;
  ended?: boolean;
  /** Whether probes on the path can no longer find anything better. */
  settled?: boolean;
  /** The best rule so far: its rank, its target as a path or as an origin and a path, and the rest. */
  rank: number;
  to: string;
  extras?: Extras;
  asItIs?: boolean;
  /** The lowest rank at which country or language decided anything. */
  varies?: number;
  segments?: string[];
  /** The query's `name=value` pieces, and their canonical names. */
  pieces?: string[];
  names?: string[];
}
