import { type Feature, Layout, Separator, Subject, Tag } from '../../functions/redirect/format';
import { fold } from '../../functions/redirect/spelling';
import type { Entry } from '../rules/discriminators';
import { appliesEverywhere, regexFlags } from '../rules/match';
import { type CheckedRule, type RegexTest, Wild } from '../rules/model';
import type { Settings } from '../rules/settings';
import { onlyHost } from '../rules/table';

/** What the lookups that lead to a node have already established, so that its rules need not test it again. */
export interface Proven {
  readonly host?: boolean;
  /** The whole path. */
  readonly path?: boolean;
  /** The start of the path. */
  readonly prefix?: string;
  /** Whether `path` and `prefix` hold only up to letter case. */
  readonly folded: boolean;
  readonly parameters?: readonly string[];
}

/** Writes rules as the fields that the function runs, and notes the features that they need. */
export class FieldWriter {
  private fields = '';

  constructor(
    private readonly settings: Settings,
    private readonly features: Set<Feature>,
    private readonly abbreviate: (field: string) => string = (field) => field,
  ) {}

  /** Each field comes after a separator. */
  write(entry: Entry, proven: Proven): string {
    const { rule } = entry;
    this.fields = '';
    if (rule.hosts && !proven.host) this.add(onlyHost(rule) ? 'host' : 'hosts', this.abbreviate((onlyHost(rule) ? Tag.HOST : Tag.HOSTS) + rule.hosts.join(' ')));
    if (rule.methods) this.add('methods', Tag.METHODS + rule.methods.join(' '));
    if (this.features.has('asItIs') && appliesEverywhere(rule)) this.add('asItIs', Tag.EVERYWHERE);
    this.writePath(entry, proven);
    if (rule.terms) this.writeTerms(rule, proven);
    rule.tests?.forEach((test) => this.writeRegex(test));
    // These come last, since reaching one makes the answer uncacheable.
    if (rule.countries) this.add('countries', Tag.COUNTRIES + rule.countries.join(' '));
    if (rule.languages) this.add('languages', Tag.LANGUAGES + rule.languages.join(' '));
    this.writeAction(rule);
    return this.fields;
  }

  private add(feature: Feature, field: string): void {
    this.features.add(feature);
    this.fields += Separator.FIELD + field;
  }

  private writePath({ rule, exact }: Entry, proven: Proven): void {
    if (rule.regex && (!exact || rule.usesCaptures || rule.regex.proof === 'regex')) return this.writeRegex(rule.regex);
    const slash = exact?.slash ?? rule.slash;
    if (slash) this.add('slash', Tag.SLASH + slash);
    if (rule.regex?.proof) this.add('unescaped', Tag.UNESCAPED);
    const trusted = rule.ignoreCase || !proven.folded;
    if (proven.path && trusted) return;

    let glob = exact?.text ?? rule.glob;
    if (rule.ignoreCase) {
      glob = fold(glob);
      this.add('fold', Tag.FOLD);
    }
    const parts = glob.split(/([\x02\x03])/);
    // Lengths count characters beyond the BMP differently in the runtime.
    if (trusted && proven.prefix && parts[0].startsWith(proven.prefix) && !/[\ud800-\udfff]/.test(proven.prefix)) {
      if (parts[0] !== proven.prefix || parts[1] !== Wild.ANY || parts[2] || rule.usesCaptures) this.add('skip', Tag.SKIP + proven.prefix.length);
      parts[0] = parts[0].slice(proven.prefix.length);
    }
    parts.forEach((part, i) => {
      if (part === Wild.SEGMENT) {
        this.add('segment', Tag.SEGMENT);
      } else if (part === Wild.ANY && !glob.endsWith(Wild.ANY)) {
        const after = parts.slice(i + 1).join('').split('/');
        this.add('innerSplat', Tag.INNER_SPLAT + (after.length - 2) + Separator.FIELD + after[0]);
      } else if (part === Wild.ANY) {
        if (rule.usesCaptures) this.add('splat', glob.at(-2) === '/' ? Tag.SPLAT : `${Tag.SPLAT}1`);
      } else if (i === parts.length - 1 && !glob.endsWith(Wild.ANY)) {
        this.add('remainder', Tag.REMAINDER + part);
      } else if (part && !(i === 0 && glob === `/${Wild.ANY}` && !rule.usesCaptures)) {
        this.add('text', Tag.TEXT + part);
      }
    });
  }

  private writeRegex(test: RegexTest): void {
    if (test.on === Subject.DECODED_PATH) this.features.add('decodedRegex');
    if (test.negate || (test.on !== Subject.DECODED_PATH && test.on !== Subject.RAW_PATH)) this.features.add('otherRegex');
    this.add('regex', Tag.REGEX + test.on + regexFlags(test) + test.source);
  }

  private writeTerms({ terms }: CheckedRule, proven: Proven): void {
    for (const term of terms!) {
      this.add('parameters', (term.kept ? Tag.KEPT_PARAMETER : Tag.PARAMETER) + term.name);
      this.features.add('mergesQuery');
      if (term.capture) this.add('captureValue', Tag.CAPTURE_VALUE);
      if (term.value === undefined) continue;
      if (terms!.some((other) => other !== term && other.name === term.name)) this.add('anyValue', Tag.ANY_VALUE + term.value);
      else if (!proven.parameters?.includes(term.name)) this.add('parameters', Tag.VALUE + term.value);
    }
  }

  private writeAction(rule: CheckedRule): void {
    const { target, status } = rule;
    if (status !== this.settings.status) this.add('status', Tag.STATUS + status);
    if (!target) {
      this.features.add(status === Layout.PASS ? 'pass' : 'fixed');
      if (rule.body !== undefined) this.add('body', Tag.CONTENT_TYPE + rule.contentType + Separator.FIELD + Tag.BODY + JSON.stringify(rule.body));
      return;
    }
    if (status === 200) this.features.add('proxy');
    if (rule.queryMode !== this.settings.queryMode) this.add('queryMode', Tag.QUERY_MODE + rule.queryMode);
    if (rule.usesCaptures) {
      this.features.add('captures');
      if (/\{.[^-]/.test(target.path + target.query + target.fragment)) this.features.add('placing');
    }
    // Where every path target lands on the default target, its origin need not be stored.
    const implied = target.origin === this.settings.hosts.target.origin && !this.features.has('ownTargets') && !this.features.has('asItIs') && status !== 200;
    this.add('rules', this.abbreviate(implied ? target.path : target.origin + target.path));
    if (target.query) {
      this.add('tails', Tag.TARGET_QUERY + target.query);
      this.features.add('mergesQuery');
    }
    if (target.fragment) this.add('tails', target.fragment);
  }
}
