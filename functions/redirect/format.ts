// The contract between the compiler, which writes a program's data, and the function, which reads it.
// docs/architecture.md describes the layout.

/** A node is items, an item is fields, and an item's first field is its rank. Canonical text never holds these. */
export const enum Separator {
  FIELD = '\t',
  ITEM = '\n',
  NODE = '\r',
}

/** The first character of a field. Fields run in order, and the first test that fails ends the item. */
export const enum Tag {
  HOST = 'H',
  HOSTS = 'O',
  METHODS = 'M',
  /** The rule also applies on hosts that are served as they are. */
  EVERYWHERE = 'A',
  /** The path tests that follow read the case-folded path. */
  FOLD = 'I',
  TEXT = '^',
  /** Steps over text that the node's key has already proved. */
  SKIP = 'N',
  REMAINDER = '=',
  SEGMENT = ':',
  /** Has an argument if it starts within a segment, where a lone trailing slash is not part of it. */
  SPLAT = '*',
  /** A splat that stops this many segments before the end, and before the text in the next field. */
  INNER_SPLAT = '<',
  /** Followed by a `Slash`. */
  SLASH = '~',
  UNESCAPED = 'U',
  /** Followed by a `Subject`, a digit of `RegexFlag`s and the source. */
  REGEX = 'R',
  PARAMETER = 'Q',
  /** As PARAMETER, but the parameter stays in the query. */
  KEPT_PARAMETER = 'q',
  VALUE = 'V',
  ANY_VALUE = 'W',
  CAPTURE_VALUE = 'C',
  COUNTRIES = 'G',
  LANGUAGES = 'L',
  /** The probes look up another node. Each is followed by an id, and its arguments are the fields after it. */
  PROBE_PATH = 'P',
  PROBE_HOST = 'D',
  PROBE_PARAMETER = 'E',
  PROBE_ALWAYS = 'F',
  STATUS = 'S',
  QUERY_MODE = 'K',
  BODY = 'B',
  CONTENT_TYPE = 'Y',
  TARGET_QUERY = '?',
  TARGET_FRAGMENT = '#',
  /** Six digits, offset and length in the dictionary, stand for the start of the field. */
  ABBREVIATED = '|',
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

/** In a target, `{`, the capture's index as a character from `0`, and one of these stand for a capture. */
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
  /** Hex digits of a key's MD5 that choose its bucket. */
  BUCKET_DIGITS = 7,
  /** Where the digits start that identify a key within its bucket, and how many there are. */
  FINGERPRINT_START = 20,
  FINGERPRINT_LENGTH = 12,
}

export const enum Mark {
  HOST_KEY = '@',
  /** A node too large for its bucket: this, then the keys of its pieces, separated by spaces. */
  SPILLED = '+',
  /** A node that sorts at or after this and holds no fields is just a target, and nothing outranks it. */
  PLAIN_TARGET = '/',
}

/** Parts of the function. The linker removes the code of those that a configuration does not use. */
export type Feature =
  | 'lookups' | 'store' | 'inline' | 'spills' | 'dictionary' | 'rules' | 'items' | 'exact' | 'exactByHost' | 'root'
  | 'fold' | 'foldExact' | 'foldPatterns' | 'foldQuery'
  | 'routes' | 'namedHosts' | 'hostsInStore' | 'wildcards' | 'subdomains' | 'ownTargets' | 'lateTarget'
  | 'site' | 'asItIs' | 'onlyListed' | 'upgrade' | 'hsts' | 'preload' | 'preservePath'
  | 'host' | 'hosts' | 'methods' | 'text' | 'skip' | 'remainder' | 'segment' | 'splat' | 'innerSplat' | 'slash'
  | 'unescaped' | 'regex' | 'decodedRegex' | 'otherRegex' | 'parameters' | 'anyValue' | 'captureValue' | 'countries'
  | 'languages' | 'varies' | 'probePath' | 'probeHost' | 'probeParameter' | 'probeAlways'
  | 'status' | 'queryMode' | 'body' | 'tails' | 'mergesQuery' | 'captures' | 'placing' | 'fixed' | 'pass' | 'proxy' | 'usersOrigin';

/** The data of a program. The linker writes each value as a literal where it is read. */
export interface Config {
  /** The default target whole, for when it is only known at deploy time. */
  target: string;
  origin: string;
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
  /** The items that every request tries, last first. */
  root: string[];
  inline: string[];
  /** Has a `1` at the length of each inline key. */
  inlineLengths: string;
  buckets: number;
  dictionary: string;
}
