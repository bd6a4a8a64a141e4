import { type Feature, Tag } from '../../functions/redirect/format';
import type { Entry } from '../lookup/discriminators';
import { appliesEverywhere } from '../lookup/match';
import { type CheckedRule, PASS_THROUGH, Placing, type RegexTest, RequestPart, Wild } from '../rules/model';
import type { Settings } from '../rules/settings';
import { onlyHost } from '../lookup/rule-table';
import { fold } from '../rules/spelling';
import { regexSteps } from './steps';
import { WIRE_PLACING, WIRE_QUERY_MODE, WIRE_SLASH, wireRegex, wireStatus } from './wire';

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

/** Writes rules as the steps that the function runs, and notes the features that they need. */
export class FieldWriter {
  private fields: string[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly features: Set<Feature>,
    private readonly abbreviate: (text: string) => string = (text) => text,
  ) {}

  /** Gives each step's tag and argument in turn. */
  write(entry: Entry, proven: Proven): string[] {
    const { rule } = entry;
    this.fields = [];
    if (rule.hosts && !proven.host) {
      if (onlyHost(rule)) this.add('host', Tag.HOST, this.abbreviate(rule.hosts[0]));
      else this.add('hosts', Tag.HOSTS, rule.hosts.join(' '));
    }
    if (rule.methods) this.add('methods', Tag.METHODS, rule.methods.join(' '));
    if (this.features.has('asItIs') && appliesEverywhere(rule)) this.add('asItIs', Tag.EVERYWHERE);
    this.writePath(entry, proven);
    if (rule.terms) this.writeTerms(rule, proven);
    rule.tests?.forEach((test) => this.writeRegex(test));
    // These come last, since reaching one makes the answer uncacheable.
    if (rule.countries) this.add('countries', Tag.COUNTRIES, rule.countries.join(' '));
    if (rule.languages) this.add('languages', Tag.LANGUAGES, rule.languages.join(' '));
    this.writeAction(rule);
    return this.fields;
  }

  private add(feature: Feature, tag: Tag, argument = ''): void {
    this.features.add(feature);
    this.fields.push(tag, argument);
  }

  private writePath({ rule, exact }: Entry, proven: Proven): void {
    if (rule.regex && (!exact || rule.usesCaptures || rule.regex.proof === 'regex')) {
      const steps = regexSteps(rule);
      return steps ? steps.forEach((step) => this.add(...step)) : this.writeRegex(rule.regex);
    }
    const slash = exact?.slash ?? rule.slash;
    if (slash) this.add('slash', Tag.SLASH, WIRE_SLASH[slash]);
    if (rule.regex?.proof) this.add('unescaped', Tag.UNESCAPED);
    const trusted = rule.ignoreCase || !proven.folded;
    if (!proven.path || !trusted) this.writeGlob(exact?.text ?? rule.glob, rule, trusted ? proven.prefix : undefined);
  }

  private writeGlob(written: string, { ignoreCase, usesCaptures }: CheckedRule, prefix = '/'): void {
    const glob = ignoreCase ? fold(written) : written;
    if (ignoreCase) this.add('fold', Tag.FOLD);
    if (glob === prefix + Wild.ANY && !usesCaptures) return;
    const parts = glob.split(/([\x02\x03])/);
    // Lengths count characters beyond the BMP differently in the runtime.
    if (prefix !== '/' && parts[0].startsWith(prefix) && !/[\ud800-\udfff]/.test(prefix)) {
      this.add('skip', Tag.SKIP, String(prefix.length));
      parts[0] = parts[0].slice(prefix.length);
    }
    const open = glob.endsWith(Wild.ANY);
    parts.forEach((part, i) => {
      if (part === Wild.SEGMENT) this.add('segment', Tag.SEGMENT);
      else if (part === Wild.ANY && !open)
        this.add(
          'innerSplat',
          Tag.INNER_SPLAT,
          parts
            .slice(i + 1)
            .join('')
            .replaceAll(Wild.SEGMENT, ''),
        );
      else if (part === Wild.ANY && usesCaptures) this.add('splat', Tag.SPLAT, glob.at(-2) === '/' ? '' : '1');
      else if (i === parts.length - 1 && !open) this.add('remainder', Tag.REMAINDER, part);
      else if (part && part !== Wild.ANY) this.add('text', Tag.TEXT, part);
    });
  }

  private writeRegex(test: RegexTest): void {
    if (test.negate || (test.on !== RequestPart.DECODED_PATH && test.on !== RequestPart.RAW_PATH))
      this.features.add('otherRegex');
    if (test.on === RequestPart.DECODED_PATH) this.features.add('decodedRegex');
    this.add('regex', Tag.REGEX, wireRegex(test));
  }

  private writeTerms({ terms }: CheckedRule, proven: Proven): void {
    for (const term of terms!) {
      this.add('parameters', term.kept ? Tag.KEPT_PARAMETER : Tag.PARAMETER, term.name);
      this.features.add('mergesQuery');
      if (term.capture) this.add('captureValue', Tag.CAPTURE_VALUE);
      if (term.value === undefined) continue;
      if (terms!.some((other) => other !== term && other.name === term.name))
        this.add('anyValue', Tag.ANY_VALUE, term.value);
      else if (!proven.parameters?.includes(term.name)) this.add('parameters', Tag.VALUE, term.value);
    }
  }

  private writeAction(rule: CheckedRule): void {
    const { target, status } = rule;
    if (status !== this.settings.status) this.add('status', Tag.STATUS, String(wireStatus(status)));
    if (!target) {
      this.features.add(status === PASS_THROUGH ? 'pass' : 'fixed');
      if (rule.body === undefined) return;
      this.add('body', Tag.CONTENT_TYPE, rule.contentType);
      return this.add('body', Tag.BODY, JSON.stringify(rule.body));
    }
    if (status === 200) this.features.add('proxy');
    if (target.origin && this.settings.hosts.listedAs(target.host)) this.features.add('returns');
    if (rule.queryMode !== this.settings.queryMode)
      this.add('queryMode', Tag.QUERY_MODE, WIRE_QUERY_MODE[rule.queryMode]);
    // Where every path target lands on the default target, its origin need not be stored.
    const implied =
      target.origin === this.settings.hosts.target.origin &&
      !this.features.has('ownTargets') &&
      !this.features.has('asItIs') &&
      status !== 200;
    if (target.fragment) {
      this.writeText(target.fragment);
      this.add('tails', Tag.TAKE_FRAGMENT);
    }
    if (target.query) {
      this.writeText(target.query);
      this.add('tails', Tag.TAKE_QUERY);
      this.features.add('mergesQuery');
    }
    this.writeText(this.abbreviate(implied ? target.path : target.origin + target.path));
  }

  private writeText(template: string): void {
    if (!template.includes('{')) return this.add('rules', Tag.WRITE, template);
    template.split(/\{(..)/).forEach((part, i) => {
      if (i % 2 && part[1] !== Placing.AS_IS) this.features.add('placing');
      if (part)
        this.add(
          i % 2 ? 'captures' : 'rules',
          i % 2 ? Tag.WRITE_CAPTURE : Tag.WRITE,
          i % 2 ? part[0] + WIRE_PLACING[part[1] as Placing] : part,
        );
    });
  }
}
