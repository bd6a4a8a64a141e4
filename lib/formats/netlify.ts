import { Omission, quote, Refusal } from '../rules/findings';
import { type Draft, isRedirect, QueryMode, type RegexTest, RequestPart, type Term } from '../rules/model';
import { onlyUpgrades, parseTerms, splitHost, splitSource } from '../rules/sources';
import { canonical, escapeRegex } from '../rules/spelling';
import { isToml } from './detect';
import { shortLines } from './limits';
import type { Reader } from './reader';

/** A rule as either of Netlify's files gives it. */
export interface NetlifyRule {
  readonly from: string;
  readonly to?: string;
  readonly status?: number;
  readonly force: boolean;
  readonly terms: readonly Term[];
  readonly conditions: readonly (readonly [string, readonly string[]])[];
}

/** Netlify does not apply `/docs/*` to `/docs/v2/:splat` under `/docs/v2`, where it would never end. */
function loopGuard(path: string, to: string): RegexTest[] | undefined {
  const prefix = /^([^:*]*\/)\*$/.exec(path)?.[1];
  const [, inside, splat] = /^([^:?#]*?)(\/:splat.*)?$/.exec(to) ?? [];
  if (!prefix || !inside?.startsWith(prefix) || inside === prefix) return undefined;
  return [
    {
      source: `^${escapeRegex(canonical(inside))}${splat ? '(?:/|$)' : ''}`,
      on: RequestPart.DECODED_PATH,
      negate: true,
    },
  ];
}

function netlifyDrafts(rule: NetlifyRule, place: string, site: boolean): Draft[] {
  const { from, status = 301 } = rule;
  if (onlyUpgrades(from, rule.to) && isRedirect(status)) return [];
  if (/^https?:\/\/[^/]*$/i.test(from))
    throw new Omission(
      `${quote(from)} has no path, so Netlify never matches it. It is left out.`,
      'End it with "/" for the home page, or "/*" for every page.',
    );
  const to = status === 404 || status === 410 || status === 451 ? undefined : rule.to;
  const source = splitSource(from, true);
  const terms = [...(source.terms ?? []), ...rule.terms];
  const draft: Draft = {
    ...source,
    place,
    source: from,
    match: 'pattern',
    terms,
    target: to,
    dropSplatSlash: /[^/]\*$/.test(source.path),
    status,
    tests: to && isRedirect(status) ? loopGuard(source.path, to) : undefined,
    queryMode: (terms.length && isRedirect(status)) || /^[^#]*\?/.test(to ?? '') ? QueryMode.DROP : QueryMode.MERGE,
  };
  for (const [name, values] of rule.conditions) {
    if (/^country$/i.test(name)) draft.countries = values;
    else if (/^language$/i.test(name)) draft.languages = values;
    else
      throw new Refusal(
        `The condition ${quote(`${name}=${values}`)} cannot be expressed.`,
        'Only Country and Language can. Remove the rule, or set skipInvalid.',
      );
  }
  if (site && !rule.force && !isRedirect(status) && /[*]|\/:/.test(source.path)) {
    throw new Refusal(
      `On Netlify, ${quote(from)} applies only where no file exists, which a function cannot know.`,
      `Write ${status}! to apply it to every request, or use the distribution's error responses.`,
    );
  }
  return [draft];
}

function parseLine(tokens: string[]): NetlifyRule {
  const [from, ...rest] = tokens;
  splitHost(from);
  const terms: Term[] = [];
  while (/^(?!\/|https?:)[^=]+=/i.test(rest[0] ?? '')) terms.push(...parseTerms(rest.shift()!, true));
  const isStatus = (token = ''): boolean => /^\d+!?$/.test(token);
  const to = isStatus(rest[0]) ? undefined : rest.shift();
  const status = isStatus(rest[0]) ? rest.shift()! : undefined;
  const conditions = rest.map((token): [string, string[]] => {
    const [, name, values] = /^(\w+)=(.*)$/.exec(token) ?? [];
    if (!name)
      throw new Refusal(
        `${quote(token)} is neither a status nor a condition.`,
        'A line is: source, query terms, target, status, conditions. Write a space in a path as %20.',
      );
    return [name, values.split(',').filter(Boolean)];
  });
  return {
    from,
    to,
    status: status ? parseInt(status, 10) : undefined,
    force: !!status?.endsWith('!'),
    terms,
    conditions,
  };
}

export const readNetlify: Reader = (context) => {
  const { site } = context.settings.hosts;
  if (context.name.endsWith('.toml') || isToml(context.text())) {
    for (const { line, read } of (require('./netlify-toml') as typeof import('./netlify-toml')).tomlRules(
      context.text(),
    ))
      context.add(line, (place) => netlifyDrafts(read(), place, site));
    return;
  }
  shortLines(context.text()).forEach((line, i) => {
    const tokens = line
      .replace(/(^|\s)#.*/s, '')
      .split(/\s+/)
      .filter(Boolean);
    if (tokens.length) context.add(i + 1, (place) => netlifyDrafts(parseLine(tokens), place, site));
  });
};
