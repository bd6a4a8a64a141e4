// RewriteRule, and the directives that bear on it.
import { Omission, quote, Refusal } from '../../rules/findings';
import type { Draft, RegexTest } from '../../rules/model';
import { WHOLE_PATH } from '../shared/pcre';
import type { ReadContext } from '../shared/reader';
import { branchesOf, flagsOf, impliedTerms } from './conditions';
import { forHosts } from './hosts';
import { mayOverlap, patternOf } from './pattern';
import { type Directive, statusNamed } from './syntax';
import { targetOf } from './target';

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
const JUMPING_FLAGS = ['C', 'S', 'N', 'P'];
const STOPPING_FLAGS = ['L', 'F', 'FORBIDDEN'];
const CHAIN_FLAG = /[[,](C|chain)[,\]]/i;
const WHOLE_MATCH = /(?<!\\)\$0/;
const GROUP_REFERENCE = /(?<!\\)\$(\d)/g;
const SAME_URL_OVER_HTTPS = /^https:\/\/%\{(HTTP_HOST|SERVER_NAME)\}(%\{REQUEST_URI\}|\/?\$1)$/i;
const MOST_STOPPERS = 20;

/** A rule's flags by their short names. `chained` says that the rule before it has the flag C. */
function ruleFlags(word: string | undefined, chained: boolean): Map<string, string> {
  const flags = new Map([...flagsOf(word)].map(([flag, value]) => [LONG_FLAGS[flag] ?? flag, value]));
  const jump = chained ? 'C' : JUMPING_FLAGS.find((flag) => flags.has(flag));
  if (jump)
    throw new Refusal(`The flag ${jump} cannot be expressed.`, 'Rewrite the rule to stand alone, or set skipInvalid.');
  return flags;
}

function statusOf(flags: Map<string, string>): number {
  if (flags.has('G')) return 410;
  const written = flags.get('R');
  const status = written ? statusNamed(written) : 302;
  if (!status) throw new Refusal(`${quote(written)} is not a status.`, 'Write R=301, for example.');
  return status;
}

/** For a pattern that has been wrapped in a group to stand for `$0`. */
function withGroupsShifted(substitution: string): string {
  return substitution.replace(GROUP_REFERENCE, (_, n: string) => `$${+n + 1}`);
}

/** A negated pattern takes every path, and becomes a test. */
function pathOf({ negate, on, source, ignoreCase }: RegexTest): Pick<Draft, 'match' | 'path' | 'on' | 'ignoreCase'> {
  return negate ? { match: 'prefix', path: '/' } : { match: 'regex', on, path: source, ignoreCase };
}

function capturesFor(substitution: string): RegexTest[] {
  return /%\{REQUEST_URI\}/i.test(substitution) ? [WHOLE_PATH] : [];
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
    this.chained = CHAIN_FLAG.test(words[2] ?? '');
    return (place) => this.read(directive, conditions, chained, place);
  }

  private read({ words, hosts }: Directive, conditions: Directive[], chained: boolean, place: string): Draft[] {
    const [written, substitution] = words;
    if (substitution === undefined)
      throw new Refusal('The RewriteRule has no target.', 'Write: RewriteRule pattern target [flags].');
    if (!this.enabled)
      throw new Omission('RewriteEngine is off, so the rule is left out.', 'Turn it on, or remove the rule.');
    const flags = ruleFlags(words[2], chained);
    const scope = { fileName: this.context.name, base: this.base };
    const captureWhole = WHOLE_MATCH.test(substitution);
    const pattern = patternOf(written, scope, { noCase: flags.has('NC'), captureWhole });

    const redirects = flags.has('R') || flags.has('G') || /^https?:\/\//i.test(substitution);
    if (!redirects) {
      const alwaysStops = !conditions.length && STOPPING_FLAGS.some((flag) => flags.has(flag));
      if (alwaysStops) this.stoppers.push({ ...pattern, negate: !pattern.negate });
      const onlyStops = alwaysStops && substitution === '-' && flags.has('L');
      if (onlyStops) return [];
      throw new Omission(
        `The rule for ${quote(written)} is not a redirect, so it is left out.`,
        'Add the R flag if it should be one.',
      );
    }
    const status = statusOf(flags);

    const { settings } = this.context;
    const branches = branchesOf(conditions, settings);
    if (!branches.length) {
      if (SAME_URL_OVER_HTTPS.test(substitution)) return [];
      throw new Omission(
        `The rule for ${quote(written)} is only for plain HTTP or for files on disk, so it is left out.`,
        'Plain HTTP gets the answer that HTTPS gets.',
      );
    }
    const guards = this.stoppersOf(pattern);
    if (pattern.negate) guards.push(pattern);

    const hasTarget = status < 400;
    const shifted = captureWhole ? withGroupsShifted(substitution) : substitution;
    return branches
      .flatMap((branch) => forHosts(branch, hasTarget ? shifted : '', settings.hosts, hosts))
      .map(({ tests, methods, to, names }) => ({
        place,
        source: written,
        hosts: names,
        methods,
        ...pathOf(pattern),
        terms: tests.flatMap(impliedTerms),
        tests: [...tests, ...guards, ...capturesFor(to)],
        status,
        ...(hasTarget && targetOf(to, flags, scope)),
      }));
  }

  /** The tests that keep out the requests which an earlier rule would have stopped. */
  private stoppersOf(pattern: RegexTest): RegexTest[] {
    const mayStop = (stopper: RegexTest): boolean =>
      !stopper.negate || pattern.negate || mayOverlap(stopper.source, pattern.source);
    const stoppers = this.stoppers.filter(mayStop);
    if (stoppers.length > MOST_STOPPERS)
      throw new Refusal(
        `More than ${MOST_STOPPERS} earlier rules may stop a request from reaching this one.`,
        'Remove the rules that are not redirects.',
      );
    return stoppers;
  }
}
