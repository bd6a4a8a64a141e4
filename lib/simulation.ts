/** The rest of a simulated request. */
export interface SimulateOptions {
  /**
   * The request's method.
   * @default "GET"
   */
  readonly method?: string;
  /**
   * The request's headers.
   * @default - none
   */
  readonly headers?: { [name: string]: string };
  /**
   * What the construct's `target` comes to at deploy time. Required if it holds a token.
   * @default - the construct's own
   */
  readonly target?: string;
}

/** What a request gets. */
export interface SimulatedResponse {
  /**
   * The HTTP status.
   * @default - the request goes on to an origin
   */
  readonly status?: number;
  /**
   * The `Location` header.
   * @default - the answer is not a redirect
   */
  readonly location?: string;
  /** Every header of the answer, by its lower-case name. */
  readonly headers: { [name: string]: string };
  /**
   * The body of a fixed answer.
   * @default - there is none
   */
  readonly body?: string;
  /** How many times the function read the KeyValueStore. */
  readonly storeReads: number;
}
