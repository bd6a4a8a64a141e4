import type { Details, Item, Template } from './format';
import type { Request } from './types';

/** Items that a probe has interrupted, the place of the next among them, and those that waited before. 0 is the root. */
type Waiting = [items: Item[] | 0, next: number, earlier: Waiting | undefined];

/** A request, and what the stages have found out about it. A field is set only by a stage that has a use for it. */
interface Visit {
  request: Request;
  host: string;
  uri: string;
  query: string;
  plainHttp: boolean;
  /** GET or HEAD. */
  isGet: boolean;
  route: string;

  /** The decoded path; the same ending in a slash; and that in lower case. */
  path: string;
  text: string;
  folded: string;
  /** If the path has escapes: the path that was decoded, and the same with a `%` only where one was. */
  sent?: string;
  mask: string;
  /** A place in `path`, and the same place in `sent`. */
  cursor?: [number, number];
  /** The names in the query, as sent and as compared. */
  rawNames?: string[];
  names: string[];

  waiting?: Waiting;
  settled?: boolean;
  /** The lowest rank at which country or language had a say. */
  variesAt: number;

  /** What the tests of the item at hand have captured. */
  taken?: string[];

  /** The best rule so far, if `found`. */
  found?: boolean;
  rank: number;
  target: Template | 0;
  details?: Details | 0;
  captures: string[];
}

/**
 * The request at hand. The build turns each field into a variable, which costs a tenth of what a property would.
 * The linker declares those anew for each request.
 */
export const visit = {} as Visit;
