// Rules that an earlier one leaves nothing to do.
import { exampleOf } from '../lookup/examples';
import { type Findings, quote } from '../rules/findings';
import { appliesEverywhere, type Matcher } from '../lookup/match';
import { type CheckedRule, describeTarget, PASS_THROUGH, urlOf } from '../rules/model';
import { covers } from '../rules/domain-names';
import type { Node } from '../lookup/partition';
import type { Settings } from '../rules/settings';
import { exactForms, type RuleTable } from '../lookup/rule-table';
import { escapeRegex, fold } from '../rules/spelling';

function signatureOf(rule: CheckedRule): string {
  const { regex, terms, tests, methods, countries, languages } = rule;
  const path = regex ? `${regex.on}${regex.source}` : rule.ignoreCase ? fold(rule.glob) : rule.glob;
  const query = terms
    ? terms
        .map(({ name, value }) => `${name}\t${value ?? '\n'}`)
        .sort()
        .join('\t')
    : '';
  const rest = tests || methods || countries || languages ? JSON.stringify([tests, methods, countries, languages]) : '';
  return `${path}\n${rule.hosts ?? ''}\n${query}\n${rest}${rule.slash ?? ''}${rule.ignoreCase ? 'i' : ''}${rule.hosts || !appliesEverywhere(rule) ? '' : 'e'}`;
}

function effectOf({ status, target, body, queryMode }: CheckedRule): string {
  return JSON.stringify([status, target && urlOf(target), body, queryMode]);
}

function answerOf({ status, target, body }: CheckedRule): string {
  return `${status === PASS_THROUGH ? 'pass through' : status}${target ? ` ${describeTarget(target)}` : ''}${body === undefined ? '' : ` ${quote(body)}`}`;
}

/** Leaves out each rule whose source has been seen before. */
export function dropDuplicates(rules: readonly CheckedRule[], findings: Findings): CheckedRule[] {
  const firsts = new Map<string, CheckedRule>();
  return rules.filter((rule) => {
    const signature = signatureOf(rule);
    const first = firsts.get(signature);
    if (!first) return firsts.set(signature, rule);
    if (effectOf(first) !== effectOf(rule)) {
      findings.warn(
        'duplicate-source',
        rule.place,
        `${quote(rule.source)} says ${answerOf(rule)}, but ${first.place} has the same source and says ${answerOf(first)}.`,
        'The first one wins. Remove the one that is wrong.',
      );
    }
    return false;
  });
}

function conditionsCover(wide: CheckedRule, narrow: CheckedRule, settings: Settings): boolean {
  const within = (
    outer?: readonly string[],
    inner?: readonly string[],
    test = (a: string, b: string): boolean => a === b,
  ): boolean => !outer || !!inner?.every((one) => outer.some((other) => test(other, one)));
  return (
    !wide.tests &&
    !wide.slash &&
    (wide.ignoreCase || !narrow.ignoreCase) &&
    within(wide.hosts, narrow.hosts, covers) &&
    within(wide.methods, narrow.methods) &&
    within(wide.countries, narrow.countries) &&
    within(wide.languages, narrow.languages, (a, b) => `${b}-`.startsWith(`${a}-`)) &&
    (wide.terms ?? []).every((term) =>
      narrow.terms?.some(({ name, value }) => name === term.name && (term.value === undefined || value === term.value)),
    ) &&
    (!settings.hosts.site ||
      appliesEverywhere(wide) ||
      !appliesEverywhere(narrow) ||
      !!narrow.hosts?.every((host) => host === settings.hosts.target.host))
  );
}

/** What a rule is sure to match all of, if that can be said: its glob, or the literal start of a regex that takes any end. */
function widthOf({ glob, regex, ignoreCase }: CheckedRule): RegExp | undefined {
  const start = regex && /^\^((?:[\w/-]|\\[^\w])*)(?:\.\*\$?|\(\.\*\)\$?|(\(\/\.\*\)\?\$))?$/.exec(regex.source);
  if (regex && !start) return undefined;
  const source = start
    ? start[1] + (start[2] ? '/' : '')
    : `${escapeRegex(glob).replace(/\x02/g, '[^/\\x01\\x03\\x05]+').replace(/\x03/g, '[^]*')}$`;
  return new RegExp(`^${source}`, ignoreCase ? 'i' : '');
}

/** With no patterns about, an exact path that is the only rule that its requests meet has nothing to shadow it. */
function mayBeShadowed(table: RuleTable): readonly CheckedRule[] {
  if (table.patterns.entries.length || table.patterns.branches.length) return table.rules;
  const crowded = new Set<CheckedRule>();
  const visit = ({ entries, branches }: Node): void => {
    if (entries.length + branches.length === 1) branches[0]?.children.forEach(visit);
    else
      for (const list of [entries, ...branches.map((branch) => branch.entries)])
        for (const { rule } of list) crowded.add(rule);
  };
  for (const [key, group] of table.exact) if (group.length > 1) visit(table.treeOf(key, group)!);
  return [...crowded].sort((a, b) => a.order - b.order);
}

export function findShadowed(table: RuleTable, matcher: Matcher, settings: Settings, findings: Findings): void {
  const widths = new Map<CheckedRule, RegExp | undefined>();
  for (const rule of mayBeShadowed(table)) {
    const exact = !!exactForms(rule);
    const example = exampleOf(rule, settings);
    if (!example) continue;
    let shadow: CheckedRule | undefined;
    matcher.candidates(example, ({ rule: wide }) => {
      if (
        wide.order >= (shadow ?? rule).order ||
        !conditionsCover(wide, rule, settings) ||
        !matcher.test(wide, example)
      )
        return;
      if (!widths.has(wide)) widths.set(wide, widthOf(wide));
      const shapes = rule.regex?.shapes ?? [rule.glob];
      if ((exact && shapes.length === 1) || shapes.every((shape) => widths.get(wide)?.test(shape))) shadow = wide;
    });
    if (shadow)
      findings.warn(
        'shadowed-rule',
        rule.place,
        `${quote(rule.source)} is not reached, since ${quote(shadow.source)} (${shadow.place}) matches first.`,
        'Move it above that rule, or remove it.',
      );
  }
}
