// The contract between the compiler, which writes a program's data, and the function, which reads it.
// docs/architecture.md describes the layout.

/** A node is items, one after another. An item is its number of fields, its rank, and steps. Canonical text never holds these. */
export const enum Separator {
  FIELD = '\t',
  /** Between the nodes of a table that is in the code. */
  NODE = '\r',
}

/** A step is two fields: one of these, and an argument. Steps run in order, and the first test that fails ends the item. */
export const enum Tag {
  /** Always an item's first step. */
  HOST = 'H',
  HOSTS = 'O',
  METHODS = 'M',
  /** The rule also applies on hosts that are served as they are. */
  EVERYWHERE = 'A',
  /** The path tests that follow read the case-folded path. */
  FOLD = 'I',
  /** The path tests that follow stand for a regex, and read this `Subject`, with no slash added. */
  SUBJECT = 'J',
  TEXT = '^',
  CHARACTER = '.',
  /** The path ends here, or a segment starts. */
  BOUNDARY = '/',
  /** Steps over text that the node's key has already proved. */
  SKIP = 'N',
  REMAINDER = '=',
  SEGMENT = ':',
  /** Has an argument if it starts within a segment, where a lone trailing slash is not part of it. */
  SPLAT = '*',
  /** A splat that stops before this text, in which whole segments may be left empty. */
  INNER_SPLAT = '<',
  /** Takes a `Slash`. */
  SLASH = '~',
  UNESCAPED = 'U',
  /** Takes a `Subject`, a digit of `RegexFlag`s and the source. */
  REGEX = 'R',
  PARAMETER = 'Q',
  /** As PARAMETER, but the parameter stays in the query. */
  KEPT_PARAMETER = 'q',
  VALUE = 'V',
  ANY_VALUE = 'W',
  CAPTURE_VALUE = 'C',
  COUNTRIES = 'G',
  LANGUAGES = 'L',
  /** The probes look up another node. Each takes the start of that node's key, and has further arguments after it. */
  PROBE_PATH = 'P',
  PROBE_RANGE = 'Z',
  PROBE_HOST = 'D',
  PROBE_PARAMETER = 'E',
  PROBE_ALWAYS = 'F',
  STATUS = 'S',
  QUERY_MODE = 'K',
  BODY = 'B',
  CONTENT_TYPE = 'Y',
  /** These two add to the text being written, which is the target's path unless one of the next two takes it. */
  WRITE = '>',
  /** Takes the capture's index as a character from `0`, and a `Placing`. */
  WRITE_CAPTURE = '$',
  TAKE_QUERY = '?',
  TAKE_FRAGMENT = '#',
  /** No earlier rule can match what this one does, so the search may end. */
  LAST = '!',
  /** No earlier rule behind a probe on the path can. */
  SETTLED = '%',
}

export const enum Slash {
  ABSENT = '0',
  PRESENT = '1',
}

export const enum Subject {
  RAW_PATH = 'r',
  DECODED_PATH = 'd',
  QUERY = 'q',
  PATH_AND_QUERY = 'u',
  HOST = 'h',
}

export const enum RegexFlag {
  IGNORE_CASE = 1,
  NEGATE = 2,
}

export const enum QueryMode {
  DROP = '0',
  /** Keep the request's parameters, except those that the target sets or the source matched. */
  MERGE = '1',
  APPEND = '2',
}

/** How a capture is escaped. In a checked rule's target, `{`, its index as a character from `0`, and one of these stand for it. */
export const enum Placing {
  AS_IS = '-',
  PATH_TO_QUERY = 'q',
  QUERY_TO_PATH = 'p',
  NO_LEADING_SLASH = 's',
}

/** What a host does when no rule matches. Any other value is the host's own target URL. */
export const enum Route {
  UNLISTED = '',
  TARGET = '=',
  /** The site itself: it passes through, and rules apply. */
  SITE = '.',
  /** Passes through, and only rules marked EVERYWHERE apply. */
  AS_IT_IS = '-',
  INVALID = '!',
}

export const enum Layout {
  /** The status of a rule that hands the request to the origin. */
  PASS = 1,
  /** A rank behind every rule's. */
  NO_RANK = 1e15,
  /** The hex digits of a key's MD5 that choose its bucket and identify it there: as many as a number holds exactly. */
  FINGERPRINT_LENGTH = 13,
  /** In a bucket, a node follows its fingerprint and this many digits of its length. */
  LENGTH_DIGITS = 3,
}

/** The root is built on each request, so a rule there for one host has just its HOST step, and its others joined in one field. */
export const enum Packed {
  FIELDS = 3,
}

export const enum Mark {
  HOST_KEY = '@',
  /** Starts the key of a node that is sure to exist, and so is stored under that key, not in a bucket. */
  DIRECT_KEY = '#+',
  /** A node too large for its bucket: this, then the keys of its pieces, separated by spaces. */
  SPILLED = '+',
  /** This and six digits, for offset and length in the dictionary, stand for the start of a target or host. */
  ABBREVIATED = '|',
  /** Items start with a digit. An exact path's node that does not is just a target, which nothing outranks. */
  AFTER_DIGITS = ':',
}

/** Parts of the function. The linker removes the code of those that a configuration does not use. */
export type Feature =
  | 'lookups'
  | 'store'
  | 'inline'
  | 'spills'
  | 'dictionary'
  | 'rules'
  | 'items'
  | 'exact'
  | 'exactByHost'
  | 'root'
  | 'fold'
  | 'foldExact'
  | 'foldPatterns'
  | 'foldQuery'
  | 'routes'
  | 'namedHosts'
  | 'hostsInStore'
  | 'wildcards'
  | 'subdomains'
  | 'ownTargets'
  | 'lateTarget'
  | 'oneTarget'
  | 'answer'
  | 'hostName'
  | 'readsHost'
  | 'returns'
  | 'readsQuery'
  | 'readsRequest'
  | 'subject'
  | 'character'
  | 'boundary'
  | 'last'
  | 'settled'
  | 'packed'
  | 'site'
  | 'asItIs'
  | 'onlyListed'
  | 'upgrade'
  | 'hsts'
  | 'preload'
  | 'preservePath'
  | 'host'
  | 'hosts'
  | 'methods'
  | 'text'
  | 'skip'
  | 'remainder'
  | 'segment'
  | 'splat'
  | 'innerSplat'
  | 'slash'
  | 'unescaped'
  | 'regex'
  | 'decodedRegex'
  | 'otherRegex'
  | 'parameters'
  | 'anyValue'
  | 'captureValue'
  | 'countries'
  | 'languages'
  | 'varies'
  | 'probePath'
  | 'probeRange'
  | 'probeHost'
  | 'probeParameter'
  | 'probeAlways'
  | 'status'
  | 'queryMode'
  | 'body'
  | 'tails'
  | 'mergesQuery'
  | 'captures'
  | 'placing'
  | 'fixed'
  | 'pass'
  | 'proxy'
  | 'usersOrigin';

/** The data of a program. The linker writes each value as a literal where it is read. */
export interface Config {
  /** The default target whole, for when it is only known at deploy time. */
  target: string;
  origin: string;
  originAndPath: string;
  targetHost: string;
  targetPath: string;
  targetQuery: string;
  targetFragment: string;
  queryMode: QueryMode;
  status: number;
  nonGetStatus: number;
  nonGetUpgradeStatus: number;
  cacheControl: string;
  hsts: string;
  /** Buckets of named hosts and their routes. */
  hosts: string[];
  /** Suffix and route in turn, longest suffix first. */
  wildcards: string[];
  /** The fields of the items that every request tries. Lengths and ranks are numbers, which saves converting them. */
  root: (string | number)[];
  inline: string[];
  /** Has a `1` at the length of each inline key. */
  inlineLengths: string;
  buckets: number;
  dictionary: string;
}
