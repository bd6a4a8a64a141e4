// RewriteRule, and the directives that bear on it.
import { visitRegExpAST } from '@eslint-community/regexpp';
import { Omission, quote, Refusal } from '../../rules/findings';
import { type Draft, QueryMode, type RegexTest, RequestPart, type TargetPiece } from '../../rules/model';
import { covers } from '../../rules/domain-names';
import { parseRegex } from '../../rules/regex';
import { escapeRegex } from '../../rules/spelling';
import { type Branch, branchesOf, flagsOf, holdsFor, impliedTerms } from './conditions';
import { type Directive, statusNamed } from './syntax';
import { fromPcre, WHOLE_PATH, WHOLE_PATH_CAPTURE } from '../shared/pcre';
import { withSlashAfterHost } from '../shared/prefixes';
import type { ReadContext } from '../shared/reader';

const LONG_FLAGS: Record<string, string> = {
  REDIRECT: 'R',
  GONE: 'G',
  LAST: 'L',
  END: 'L',
  NOCASE: 'NC',
  NOESCAPE: 'NE',
  QSAPPEND: 'QSA',
  QSDISCARD: 'QSD',
  CHAIN: 'C',
  SKIP: 'S',
  NEXT: 'N',
  PROXY: 'P',
};
const OWN_HOST = /%\{(?:HTTP_HOST|SERVER_NAME)\}/gi;
const MOST_STOPPERS = 20;

/** In a directory's file a pattern sees the path without the directory. This is the same pattern for the whole path. */
function underDirectory(source: string, directory: string): string {
  const prefix = escapeRegex(directory);
  const { pattern } = parseRegex(source);
  const starts: number[] = [];
  visitRegExpAST(pattern, { onAssertionEnter: ({ kind, start }) => void (kind === 'start' && starts.push(start)) });
  const single = pattern.alternatives.length === 1;
  if (single && starts.join() === '0') return `^${prefix}${source.slice(1).replace(/^\\?\/[?*]/, '')}`;
  if (single && !starts.length && /^\(?\.[*+]/.test(source)) return `^${prefix}${source}`;
  const anchored = starts.reduceRight((text, at) => `${text.slice(0, at)}(?<=^${prefix})${text.slice(at + 1)}`, source);
  return `^${prefix}.*?(?:${anchored})`;
}

function literalStart(source: string): string {
  return source.includes('|')
    ? ''
    : (/^\^((?:(?:[\w/-]|\\\W)(?![?*{]))*)/.exec(source)?.[1].replace(/\\/g, '').toLowerCase() ?? '');
}

function piecesOf(substitution: string, noEscape: boolean): TargetPiece[] {
  return substitution.split(/(?<!\\)([$%]\d|[$%]\{[^}]*\})/).map((part, i): TargetPiece => {
    if (i % 2 === 0) {
      const text = part.replace(/\\(.)/g, '$1');
      return noEscape ? text : text.replace(/[%#]/g, encodeURIComponent);
    }
    if (part.length === 2) return { capture: part };
    if (part.toUpperCase() === '%{REQUEST_URI}') return { capture: WHOLE_PATH_CAPTURE };
    throw new Refusal(`${quote(part)} in a target cannot be expressed.`, 'Remove the rule, or set skipInvalid.');
  });
}

/** Reads a file's directives in turn, keeping what one RewriteRule leaves to the next. */
export class Rewrites {
  private enabled = true;
  private base = '/';
  private conditions: Directive[] = [];
  private chained = false;
  /** The patterns of earlier rules that end the rewriting without a redirect. */
  private readonly stoppers: RegexTest[] = [];

  constructor(private readonly context: ReadContext) {}

  /** For a RewriteRule, gives the function that reads it. */
  take(directive: Directive): ((place: string) => Draft[]) | undefined {
    const { name, words } = directive;
    if (name === 'rewriteengine') this.enabled = words[0]?.toLowerCase() !== 'off';
    if (name === 'rewritebase') this.base = (words[0] ?? '').replace(/\/?$/, '/');
    if (name === 'rewritecond') this.conditions.push(directive);
    if (name !== 'rewriterule') return undefined;
    const { conditions, chained } = this;
    this.conditions = [];
    this.chained = /[[,](C|chain)[,\]]/i.test(words[2] ?? '');
    return (place) => this.read(directive, conditions, chained, place);
  }

  private read({ words, hosts }: Directive, conditions: Directive[], chained: boolean, place: string): Draft[] {
    const [written, substitution] = words;
    if (substitution === undefined)
      throw new Refusal('The RewriteRule has no target.', 'Write: RewriteRule pattern target [flags].');
    if (!this.enabled)
      throw new Omission('RewriteEngine is off, so the rule is left out.', 'Turn it on, or remove the rule.');
    const flags = new Map([...flagsOf(words[2])].map(([flag, value]) => [LONG_FLAGS[flag] ?? flag, value]));
    const jump = chained ? 'C' : ['C', 'S', 'N', 'P'].find((flag) => flags.has(flag));
    if (jump)
      throw new Refusal(
        `The flag ${jump} cannot be expressed.`,
        'Rewrite the rule to stand alone, or set skipInvalid.',
      );

    const wholeMatch = /(?<!\\)\$0/.test(substitution);
    const pattern = this.patternOf(written, flags.has('NC'), wholeMatch);
    if (!flags.has('R') && !flags.has('G') && !/^https?:\/\//i.test(substitution)) {
      if (!conditions.length && (flags.has('L') || flags.has('F') || flags.has('FORBIDDEN')))
        this.stoppers.push({ ...pattern, negate: !pattern.negate });
      if (substitution === '-' && !conditions.length && flags.has('L')) return [];
      throw new Omission(
        `The rule for ${quote(written)} is not a redirect, so it is left out.`,
        'Add the R flag if it should be one.',
      );
    }
    const status = flags.has('G') ? 410 : flags.get('R') ? statusNamed(flags.get('R')) : 302;
    if (!status) throw new Refusal(`${quote(flags.get('R'))} is not a status.`, 'Write R=301, for example.');

    const branches = branchesOf(conditions, this.context.settings);
    if (!branches.length) {
      if (/^https:\/\/%\{(HTTP_HOST|SERVER_NAME)\}(%\{REQUEST_URI\}|\/?\$1)$/i.test(substitution)) return [];
      throw new Omission(
        `The rule for ${quote(written)} is only for plain HTTP or for files on disk, so it is left out.`,
        'Plain HTTP gets the answer that HTTPS gets.',
      );
    }
    const start = literalStart(pattern.source);
    const stoppers = this.stoppers.filter(
      ({ source, negate }) =>
        !negate || pattern.negate || start.startsWith(literalStart(source)) || literalStart(source).startsWith(start),
    );
    if (stoppers.length > MOST_STOPPERS)
      throw new Refusal(
        `More than ${MOST_STOPPERS} earlier rules may stop a request from reaching this one.`,
        'Remove the rules that are not redirects.',
      );

    const shifted = wholeMatch ? substitution.replace(/(?<!\\)\$(\d)/g, (_, n: string) => `$${+n + 1}`) : substitution;
    return branches
      .flatMap((branch) => this.forHosts(branch, status < 400 ? shifted : '', hosts))
      .map(({ tests, methods, to, names }) => ({
        place,
        source: written,
        hosts: names,
        methods,
        ...(pattern.negate
          ? { match: 'prefix' as const, path: '/' }
          : { match: 'regex' as const, on: pattern.on, path: pattern.source, ignoreCase: pattern.ignoreCase }),
        terms: tests.flatMap(impliedTerms),
        tests: [
          ...tests,
          ...stoppers,
          ...(pattern.negate ? [pattern] : []),
          ...(/%\{REQUEST_URI\}/i.test(to) ? [WHOLE_PATH] : []),
        ],
        status,
        ...(status < 400 && this.targetOf(to, flags)),
      }));
  }

  private patternOf(written: string, noCase: boolean, captureWhole: boolean): RegexTest {
    const negate = written[0] === '!';
    const { source, ignoreCase } = fromPcre(written.slice(+negate), noCase);
    const rooted = /^\^\\?\/(?![?*])/.test(source);
    const { name } = this.context;
    if (rooted && !negate && name.endsWith('htaccess'))
      throw new Omission(
        `${quote(written)} starts with a slash, so in .htaccess Apache never matches it. It is left out.`,
        'Remove the slash.',
      );
    const grouped = captureWhole ? source.replace(/^(\^?)(.*)$/s, '$1($2)') : source;
    return {
      source: rooted || name.endsWith('.conf') ? grouped : underDirectory(grouped, this.base),
      on: RequestPart.DECODED_PATH,
      ignoreCase,
      negate,
    };
  }

  /** Settles the tests on the host now, where the hosts are known. That also lets a target's host depend on them. */
  private forHosts(
    { tests, methods }: Branch,
    substitution: string,
    virtualHosts?: string[],
  ): (Branch & { to: string; names?: string[] })[] {
    const { hosts } = this.context.settings;
    // %1 is a group of the last condition that matched.
    const last = tests.findLast(({ negate }) => !negate);
    const numbered = tests.map((test) => (test === last ? { ...test, capturePrefix: '%' } : test));
    const to =
      substitution.replace(
        new RegExp(`^(https?|%\\{REQUEST_SCHEME\\})://${OWN_HOST.source}(?=/|%\\{REQUEST_URI|$)`, 'i'),
        '',
      ) || '/';
    const hostTests = tests.filter(({ on }) => on === RequestPart.HOST);
    const usesHost = to.search(OWN_HOST) >= 0 || (last?.on === RequestPart.HOST && /(?<!\\)%\d/.test(to));
    const open = hosts.wildcards.length > 0 || (hosts.site && !hosts.onlyListed);
    if (!usesHost && (open || !hostTests.length)) return [{ tests: numbered, methods, to, names: virtualHosts }];

    const named = [...hosts.names.filter((name) => name[0] !== '*'), ...(hosts.site ? [hosts.target.host] : [])];
    const names = named.filter(
      (name) =>
        hostTests.every((test) => holdsFor(test, name)) &&
        (virtualHosts?.some((one) => covers(one.toLowerCase(), name)) ?? true),
    );
    const others = numbered.filter(({ on }) => on !== RequestPart.HOST);
    if (!names.length) {
      const meant = hostTests.find(({ negate }) => !negate)?.source.replace(/\((\?:)?www\\?\.\)\?|[\^$\\]/g, '');
      // Naming the host gets it the usual warning, once.
      if (meant && /^[a-z\d-]+(\.[a-z\d-]+)+$/i.test(meant) && !hosts.serves(meant.toLowerCase()))
        return [{ tests: others, methods, to: '/', names: [meant] }];
      throw new Omission(
        'Its conditions hold for no host that is listed by name, so it is left out.',
        'Add the host to domainNames.',
      );
    }
    if (!usesHost) return [{ tests: others, methods, to, names }];
    return names.map((name) => {
      const groups = last?.on === RequestPart.HOST ? new RegExp(last.source, 'i').exec(name) : undefined;
      return {
        tests: others,
        methods,
        names: [name],
        to: to
          .replace(OWN_HOST, name)
          .replace(/(?<!\\)%(\d)/g, (reference, n: string) => (groups ? (groups[+n] ?? '') : reference)),
      };
    });
  }

  private targetOf(substitution: string, flags: Map<string, string>): Pick<Draft, 'target' | 'queryMode'> {
    const to = substitution
      .replace(/[?&]%\{QUERY_STRING\}$/i, '')
      .replace(/^%\{REQUEST_SCHEME\}/i, 'https')
      .replace(/^-$/, '%{REQUEST_URI}');
    const absolute =
      /^(\/|https?:\/\/|%\{REQUEST_URI\})/i.test(to) || (to[0] === '$' && this.context.name.endsWith('.conf'));
    const appends = flags.has('QSA') || /%\{QUERY_STRING\}$/i.test(substitution);
    return {
      target: withSlashAfterHost(piecesOf(absolute ? to : this.base + to, flags.has('NE'))),
      queryMode:
        flags.has('QSD') || (to.includes('?') && !appends)
          ? QueryMode.DROP
          : to.includes('?')
            ? QueryMode.APPEND
            : QueryMode.MERGE,
    };
  }
}
