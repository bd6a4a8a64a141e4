// The RewriteRules that are not redirects. Each gets a warning only if it may matter to one.
import { quote } from '../../rules/findings';
import { type RegexTest, RequestPart } from '../../rules/model';
import type { Test } from '../shared/conditions';
import { mayOverlap } from '../shared/paths';
import type { FileDraft, ReadContext } from '../shared/reader';
import { INTERNAL_REWRITE_FIX, rewritesThatMatter } from '../shared/rewrites';

/** With more rules than this waiting for a later redirect, the rest are reported at once. */
const MOST_WAITING = 50;
const ANY_PATH = /^\^?\/?\??(\.\*\??|\(\.[*+]\)|\(\?:\.?\))*\$?$/;
const HIDING_FIX =
  'If those requests must not be redirected, exclude them in that redirect. If they may be, remove the rule.';

export interface SkippedRule {
  readonly line: number;
  /** Its pattern, as it was written. */
  readonly written: string;
  readonly pattern: RegexTest;
  /** The path that it rewrites to, if any. */
  readonly target?: string;
  /** Whether it keeps requests from later RewriteRules, in a way that their drafts do not exclude. */
  readonly hidesRules: boolean;
  /** Whether it keeps requests from the `Redirect` lines. */
  readonly hidesAliases: boolean;
}

export class SkippedRules {
  private waiting: SkippedRule[] = [];
  private readonly rewrites: (SkippedRule & { target: string })[] = [];
  /** The tests on the path of each redirect. */
  private readonly redirects: Test[][] = [];
  private readonly reported = new Set<number>();

  constructor(private readonly context: ReadContext) {}

  add(rule: SkippedRule): void {
    const { target, hidesRules, hidesAliases } = rule;
    // On a site's own distribution, what gets no redirect goes to the origin, so every skipped answer matters.
    if (this.context.settings.hosts.site || this.waiting.length >= MOST_WAITING) return this.warn(rule);
    if (target !== undefined) this.rewrites.push({ ...rule, target });
    if (hidesRules || hidesAliases) this.waiting.push(rule);
  }

  addRedirect(line: number, { match, path, ignoreCase, tests = [] }: FileDraft, isAlias: boolean): void {
    const onPath: Test[] = tests.filter(({ on }) => on === RequestPart.DECODED_PATH);
    // A redirect for every path of a host has had its turn before any rewrite that comes later.
    const isDone = !this.rewrites.length && tests.every(({ on }) => on !== RequestPart.QUERY) && !onPath.length;
    const regex = match === 'regex' ? path : '';
    if (!isDone || !ANY_PATH.test(regex)) this.redirects.push([{ source: regex, ignoreCase }, ...onPath]);
    this.waiting = this.waiting.filter((rule) => {
      const mayHide = isAlias ? rule.hidesAliases : rule.hidesRules;
      if (!mayHide || (!rule.pattern.negate && !mayOverlap(rule.pattern.source, regex))) return true;
      this.warn(rule, `In Apache, it may keep some requests from the redirect on line ${line}.`, HIDING_FIX);
      return false;
    });
  }

  /** Call it after the last redirect. */
  warnOfRewrites(): void {
    for (const rule of rewritesThatMatter(this.rewrites, this.redirects)) this.warn(rule);
  }

  private warn({ line, written }: SkippedRule, reason = '', fix = INTERNAL_REWRITE_FIX): void {
    if (this.reported.has(line)) return;
    this.reported.add(line);
    const message = `The rule for ${quote(written)} is not a redirect, so it is skipped. ${reason}`;
    this.context.warn('no-effect', line, message.trimEnd(), fix);
  }
}
