// Formats that are recognised but not supported. The error for each says how to migrate its rules.
import { Refusal } from '../rules/findings';
import { type Clue, Confidence, IS_JSON } from './shared/format';
import type { Sample } from './shared/sample';

interface UnsupportedFormat {
  /** What a user might give as `format`. */
  readonly name: string;
  readonly message: string;
  readonly fix: string;
  holds(file: Sample): boolean;
  /** Set if its files are named like tables. */
  readonly confidence?: number;
}

const CADDY_REDIR = /^redir\s+[^\s=:]/;
const IIS_ELEMENT = /<(system\.webServer|rewriteMaps?|httpRedirect|match\s+url)\b/i;
const MKDOCS_KEY = /^redirect_maps\s*:/;
const REDIRAFFE_SETTING = /^rediraffe_redirects\s*=/;
const TWO_SOURCE_FILES = /^(["']?[^\s/:,;|][^:,;|]*?\.(rst|md|ipynb)["']?(\s+|$)){2}$/;
const LONGEST_PAIR_OF_FILES = 500;
const OPENPUBLISHING_KEY = /"source_path(_from_root)?"\s*:/;
const SCRIPT_NAME = /\.[cm]?[jt]sx?$/;
const SCRIPT_LINE = /^(module\.exports\b|export\s+(default|const|async|function)\b|(const|let|var)\s+\w+(:[^=]+)?\s*=)/;
const AZURE_ROUTE = /"route"\s*:\s*"/;
const AZURE_ACTION = /"(redirect|rewrite|serve|allowedRoles)"\s*:/;
const GITBOOK_ENTRY = /^\S+:\s+["']?(?!https?:|\/)\S+\.md(#\S*)?["']?$/;
const AKAMAI_HEADER = /\bresult\.redirectURL\b/;
const HAPROXY_LINE = /^(http-request\s+redirect|redirect\s+(location|prefix|scheme))\s/;
const PAIR_WITHOUT_SEMICOLON = /^\S+\s+\S*[^;\s]$/;

const AS_TABLE = 'Write a .csv file with the header "source,target,status" and a row for each';
const ASK_THE_SERVER = 'Or ask the old server for its redirects, with verify --csv: see docs/old-server.md.';
const NOT_URLS = 'lists source files, and not the URLs that they were published at';

function listsSourceFiles({ firstLines }: Sample): boolean {
  const pairs = firstLines.filter((line) => line.length < LONGEST_PAIR_OF_FILES && TWO_SOURCE_FILES.test(line));
  return pairs.length * 2 > firstLines.length;
}

const UNSUPPORTED_FORMATS: readonly UnsupportedFormat[] = [
  {
    name: 'caddy',
    holds: (file) => /(^|\.)caddyfile$/.test(file.name) || file.hasLine(CADDY_REDIR),
    message: "Caddy's configuration is not supported.",
    fix: `${AS_TABLE} redir: redir /old /new becomes "/old,/new,302". The status is 301 where it says permanent.`,
  },
  {
    name: 'iis',
    holds: (file) => file.name === 'web.config' || (!!file.lines[0]?.startsWith('<') && IIS_ELEMENT.test(file.text)),
    message: "IIS's configuration is not supported.",
    fix:
      'Write an .htaccess file with "RewriteEngine On" and a line for each rule, with its pattern as it is and $1 ' +
      'for {R:1}: "RewriteRule ^old/(.*)$ /new/$1 [R=301,NC,L]". ' +
      "A rewrite map's keys and values can be the two columns of a .csv file.",
  },
  {
    name: 'mkdocs',
    holds: (file) => /^mkdocs\.ya?ml$/.test(file.name) || file.hasLine(MKDOCS_KEY),
    message: `MkDocs's redirect_maps ${NOT_URLS}.`,
    fix: `${AS_TABLE} entry, by its URLs: old.md: guide/new.md usually becomes "/old/,/guide/new/,301".`,
  },
  {
    name: 'rediraffe',
    holds: (file) => listsSourceFiles(file) || file.hasLine(REDIRAFFE_SETTING),
    message: `Sphinx's rediraffe ${NOT_URLS}.`,
    fix: `${AS_TABLE} entry, by its URLs: old.rst guide/new.rst usually becomes "/old.html,/guide/new.html,301".`,
  },
  {
    name: 'openpublishing',
    holds: (file) => IS_JSON.holds(file) && OPENPUBLISHING_KEY.test(file.text),
    message: `An OpenPublishing file ${NOT_URLS}.`,
    fix:
      `${AS_TABLE} entry, with the URL of its source_path and its redirect_url: ` +
      'articles/old.md, if published under /docs, becomes "/docs/old,/docs/new,301".',
  },
  {
    name: 'javascript',
    holds: (file) => SCRIPT_NAME.test(file.name) && file.hasLine(SCRIPT_LINE),
    message: 'JavaScript, such as the config of Next.js, is not run or read.',
    fix:
      'Have it write its list of redirects as JSON, and use that file. For Next.js, that is JSON.stringify of what ' +
      'redirects() returns, with the format "vercel".',
  },
  {
    name: 'azure',
    holds: (file) =>
      /(^|[._-])staticwebapp\.config\.json$/.test(file.name) ||
      (IS_JSON.holds(file) &&
        AZURE_ROUTE.test(file.text) &&
        AZURE_ACTION.test(file.text) &&
        file.text.includes('"routes"')),
    message: 'The configuration of Azure Static Web Apps is not supported.',
    fix: `${AS_TABLE} route with a redirect: /old/* to /new becomes "/old/*,/new,302", unless it has another statusCode.`,
  },
  {
    name: 'gitbook',
    holds: (file) => /gitbook\.ya?ml$/.test(file.name) && file.hasLine(/^redirects:/) && file.hasLine(GITBOOK_ENTRY),
    message: "GitBook's redirects lead to source files, and not to the URLs that they are published at.",
    fix: `${AS_TABLE} entry, by its URLs: old/page: guide/new.md usually becomes "/old/page,/guide/new,301".`,
  },
  {
    name: 'akamai',
    holds: (file) => file.linesAmongFirst(20).some((line) => AKAMAI_HEADER.test(line)),
    confidence: Confidence.NAME + 1,
    message: "The CSV of Akamai's Edge Redirector is not supported.",
    fix: `${AS_TABLE} rule, with its matchURL or path, result.redirectURL and result.statusCode: "/old,/new,301".`,
  },
  {
    name: 'haproxy',
    holds: (file) =>
      file.hasLine(HAPROXY_LINE) ||
      (file.name.endsWith('.map') && file.isMostly(PAIR_WITHOUT_SEMICOLON) && !file.hasLine(/;\s*(#.*)?$/)),
    message: "HAProxy's configuration and maps are not supported. A map does not say how its keys are matched.",
    fix:
      `${AS_TABLE} entry: /old /new becomes "/old,/new,302". For map_beg, end the source with /*. ` +
      'If it is an nginx map, end each line with a semicolon.',
  },
];

/** Thrown for a file in one of these formats. */
export class UnsupportedFormatRefusal extends Refusal {}

/** Only the file name or the first bytes of a supported format give more confidence than these clues. */
export const UNSUPPORTED_CLUES: readonly { name: string; clue: Clue }[] = UNSUPPORTED_FORMATS.map(
  ({ name, holds, confidence = Confidence.NAME - 1 }) => ({ name, clue: { confidence, holds } }),
);

export function refuseIfUnsupported(name: string): void {
  const format = UNSUPPORTED_FORMATS.find((one) => one.name === name);
  if (format) throw new UnsupportedFormatRefusal(format.message, `${format.fix} ${ASK_THE_SERVER}`);
}
