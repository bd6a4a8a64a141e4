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

/** What the winning rule says, with its captures filled in. */
export interface Match {
  /** A path, or an origin and a path. */
  to: string;
  query?: string;
  fragment?: string;
  status?: number;
  queryMode?: QueryMode;
  /** The parameters that the source matched. */
  matched?: string[];
  body?: string;
  contentType?: string;
}

/** The state of one request's search through the rules. */
export interface Search {
  request: Request;
  host: string;
  uri: string;
  query: string;
  /** The canonical path, ending in a slash. */
  text: string;
  folded: string;
  /** Items still to try, last first. */
  pending: string[];
  /** The rank of `match`. */
  rank: number;
  match?: Match;
  asItIs?: boolean;
  /** The lowest rank at which country or language decided anything. */
  varies?: number;
  segments?: string[];
  /** The query's `name=value` pieces, and their canonical names. */
  pieces?: string[];
  names?: string[];
}
