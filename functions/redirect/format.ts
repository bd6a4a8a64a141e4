// The contract between the compiler, which writes a program's data, and the function, which reads it.
// docs/architecture.md has a worked example. The data is JSON, in lists with named places: the runtime builds a list
// three times as fast as an object. An empty place holds 0, since reading past the end of a list is ten times as slow.

/** What is found under a key: items to try, or just the target of an exact path that nothing outranks. */
export type Node = Item[] | string;

/** If its tests hold, an item either looks up another node or answers. Of the answers, the lowest rank wins. */
export interface Item {
  [Field.RANK]: number;
  [Field.FLAGS]: number;
  /** The one host that it is for. This most frequent condition is far cheaper here than as a test. */
  [Field.HOST]: string | 0;
  [Field.TESTS]: Test[] | 0;
  /** A probe; or the target, as a path or as an origin and a path; or 0 for an answer that has none. */
  [Field.ACTION]: Probe | Template | 0;
  [Field.DETAILS]: Details | 0;
}

export const enum Field {
  RANK,
  FLAGS,
  HOST,
  TESTS,
  ACTION,
  DETAILS,
}

/** What a rule says besides where it goes. Most say nothing more, so empty places at the end are left out. */
export interface Details {
  [Detail.STATUS]?: number;
  /** The parameters that the source matched, which are not carried over. */
  [Detail.MATCHED]?: string[];
  [Detail.FRAGMENT]?: Template;
  [Detail.QUERY]?: Template;
  [Detail.QUERY_MODE]?: QueryMode;
  [Detail.CONTENT_TYPE]?: string;
  [Detail.BODY]?: string;
  [Detail.HEADERS]?: Headers;
}

export const enum Detail {
  STATUS,
  MATCHED,
  FRAGMENT,
  QUERY,
  QUERY_MODE,
  CONTENT_TYPE,
  BODY,
  HEADERS,
}

export type Headers = Record<string, { value: string }>;

export const enum Flag {
  /** No earlier pattern can match what this one does, so the search ends. */
  FINAL = 1,
  /** No earlier rule that is filed under a part of the request can, so no more of those are looked up. */
  SETTLED = 2,
  /** The item also applies on hosts that are served as they are. */
  EVERYWHERE = 4,
  PROBE = 8,
  /** On a host that redirects, it does not apply to GET or HEAD. */
  REWRITE = 16,
}

/** A part of the request. The first three are decoded, and have their characters in the same places. */
export const enum Part {
  /** The path, ending in a slash. */
  TEXT = 1,
  FOLDED_TEXT,
  PATH,
  RAW_PATH,
  HOST,
  METHOD,
  QUERY,
  PATH_AND_QUERY,
  /** Of the raw path. */
  LAST_CHARACTER,
  COUNTRY,
  /** The visitor's first choice, and a hyphen. */
  LANGUAGE,
}

/** A part; or a parameter's name, for its first value; or `&` and a name, for all its values, each between `&`s. */
export type Input = Part | string;

/** The input starts with a literal, and the rest of it matches a regex. */
export interface Test {
  [TestField.INPUT]: Input;
  [TestField.LITERAL]: string;
  /** The number of a regex that is in the function, or `i` or a space and the source of one. */
  [TestField.REST]: Rest | number | string;
  /** How many characters come before the literal. The key of the node has proved them. */
  [TestField.SKIP]: number;
  /** Text that every match holds. Looking for it costs far less than compiling and running the regex. */
  [TestField.HINT]: string | 0;
  /** If present, the test adds to the captures: a parameter's value, or the match and then each group of its regex. */
  [TestField.CAPTURES]: 0 | 1 | Respelling[];
}

export const enum TestField {
  INPUT,
  LITERAL,
  REST,
  SKIP,
  HINT,
  CAPTURES,
}

/**
 * A group of a regex on the decoded path, which must go out as it was sent. The runtime does not say where a group
 * matched, so `lead` is another that holds all of the match before it, or 0.
 */
export type Respelling = [group: number, lead: number];

export const enum Rest {
  ANYTHING,
  NOTHING,
  FIRST_REGEX,
}

/** Makes a key. With an input, a piece of that is added: its segments sliced, then that text. An end of 0 is the end. */
export interface Probe {
  [ProbeField.KEY]: string;
  [ProbeField.INPUT]: Input | 0;
  [ProbeField.FROM_SEGMENT]: number;
  [ProbeField.TO_SEGMENT]: number;
  [ProbeField.FROM]: number;
  [ProbeField.TO]: number;
  /** If present, what is added is not the piece but how many of these sorted texts it reaches. */
  [ProbeField.BOUNDS]: string[] | 0;
}

export const enum ProbeField {
  KEY,
  INPUT,
  FROM_SEGMENT,
  TO_SEGMENT,
  FROM,
  TO,
  BOUNDS,
}

/** Text at each end and between the numbers of captures. One that is escaped for its new place comes with a `Placing`. */
export type Template = string | (string | number | [capture: number, placing: Placing])[];

export const enum Placing {
  AS_IS,
  NO_LEADING_SLASH,
  PATH_TO_QUERY,
  QUERY_TO_PATH,
}

export const enum QueryMode {
  DROP = 1,
  /** Keep the request's parameters, except those that the target sets or the source matched. */
  MERGE,
  APPEND,
}

/** What a host does when no rule matches. Any other value is the host's own target URL. */
export const enum Route {
  UNLISTED = '?',
  TARGET = '=',
  /** The site itself: it passes through, and rules apply. */
  SITE = '.',
  /** Passes through, and only items marked EVERYWHERE apply. */
  AS_IT_IS = '-',
  INVALID = '!',
}

export const enum Special {
  /** The status of a rule that hands the request to the origin. */
  PASS = 1,
  /** A rank behind every rule's. */
  NO_RANK = 1e15,
}

/** A bucket is nodes, one after another, each after its key's fingerprint and its length. */
export const enum Bucket {
  /** The hex digits of a key's MD5 that choose its bucket and identify it there: as many as a number holds exactly. */
  FINGERPRINT_LENGTH = 13,
  LENGTH_DIGITS = 3,
}

export const enum Mark {
  HOST_KEY = '@',
  /**
   * Starts a key that is sure to exist, and so needs no bucket. A node too long for its place starts with such a key and
   * a space, which stand for the value under that key.
   */
  DIRECT_KEY = '+',
  /** This, four digits of offset in the dictionary and two of length stand for the start of a target or host. */
  ABBREVIATED = '|',
  /** In a path, what `%2F` is decoded to. It is one byte, since the runtime is several times quicker with ASCII. */
  SLASH = '\x0e',
  /** In a parameter's name or value, what `%26` is decoded to. */
  AMPERSAND = '\uf726',
}

/** Where work is cut short, so that no URL can make it grow. docs/limits.md says what such a URL gets. */
export const enum Most {
  /** CloudFront's limit for a URL. */
  URL_BYTES = 8192,
  /** A URL that is longer leaves no room for the name of an index document. */
  INDEXED_BYTES = 7900,
  /** One character, escaped. */
  CHARACTER_BYTES = 12,
  /** How much of a text is searched for escapes that are not UTF-8, and how many runs of them are decoded. */
  FAULTY_BYTES = 400,
  FAULTS = 10,
  /** Occurrences of one character that are replaced in a capture, or in the names of a query. */
  REPLACED = 250,
  /** Spellings of one name, values of one parameter, parameters that are removed, and languages. */
  REPEATS = 24,
  /** Runs of capital letters between escapes, and of parameters that are dropped. */
  RUNS = 16,
  /** Parameters in a query that has to be rebuilt. */
  REBUILT = 100,
}

/** Parts of the function. The linker leaves out the code of those that a configuration does not use. */
export type Feature =
  // Hosts.
  | 'hostName'
  | 'inlineRoutes'
  | 'storedRoutes'
  | 'wildcards'
  | 'ownTargets'
  | 'returns'
  | 'site'
  | 'asItIs'
  // Finding a rule.
  | 'rules'
  | 'inline'
  | 'store'
  | 'pieces'
  | 'items'
  | 'tests'
  | 'probes'
  | 'waits'
  | 'fold'
  | 'faults'
  | 'parameters'
  | 'visitor'
  | 'rewrites'
  // Answering.
  | 'upgrade'
  | 'tidies'
  | 'addsHeaders'
  | 'statuses'
  | 'queries'
  | 'fixed'
  | 'bodies'
  | 'captures'
  | 'respelling'
  | 'placing'
  | 'mergesQuery'
  | 'forward'
  | 'ownCode';

/** The values of a program. The linker writes each as a literal where it is read, and decides a test of just one. */
export interface Config {
  /** The default target whole, if it is only known at deploy time. */
  lateTarget: string;
  origin: string;
  targetHost: string;
  targetPath: string;
  targetQuery: string;
  targetFragment: string;
  preservePath: boolean;
  queryMode: QueryMode;
  status: number;
  nonGetStatus: number;
  nonGetUpgradeStatus: number;
  cacheControl: string;
  hsts: string;
  preload: boolean;
  headers: Headers | 0;
  addsSlash: boolean;
  removesSlash: boolean;
  lowercasePath: boolean;
  /** Finds a run of parameters that are not carried into a Location, each with the `&` before it. */
  dropped: RegExp | 0;
  indexDocument: string;
  /** The paths whose behaviour caches nothing, which alone may be served from another host. */
  forwardable: RegExp | 0;
  hasOrigin: boolean;
  unlistedRoute: Route;
  /** Suffix and route in turn, longest suffix first. */
  wildcardRoutes: string[];
  hasExactPaths: boolean;
  exactByHost: boolean;
  foldsExact: boolean;
  foldsQuery: boolean;
  /** A parameter's value that is longer than this, as sent, equals none that a rule names. */
  longestValue: number;
  /** With no exact paths to look up first, the search may start with this. */
  firstProbe: Probe | 0;
  /** The items that every request tries after its first lookup. */
  root: Item[] | 0;
  buckets: number;
  dictionary: string;
}
