// What a rule means, for the checks and reports that must know which rule answers. The function is the authority,
// and a property test holds the two together.
import { canonical, coversLanguage, escapeRegex, fold, rawSlice } from '../rules/spelling';
import { cutHost, cutPath, type Entry } from './discriminators';
import {
  type CheckedRule,
  PASS_THROUGH,
  readsOnly,
  type RegexTest,
  RequestPart,
  Route,
  Slash,
  type Term,
  Wild,
} from '../rules/model';
import { covers } from '../rules/domain-names';
import type { Branch, Node } from './partition';
import { comparableParameter, type Settings } from '../rules/settings';
import type { RuleTable } from './rule-table';
import { GLOB_WILD } from '../rules/wildcards';

export interface Visit {
  readonly host: string;
  /** As sent. */
  readonly path: string;
  readonly query: string;
  readonly method: string;
  readonly country?: string;
  /** The first choice, in lower case. */
  readonly language?: string;
}

export interface Hit {
  readonly rule: CheckedRule;
  readonly captures: readonly string[];
}

const WILDCARDS: Record<string, string> = {
  [Wild.ONE]: '[^]',
  [Wild.SEGMENT]: '([^/]+)',
  [Wild.ANY]: '([^]*)',
  [Wild.ONE_IN_SEGMENT]: '[^/]',
  [Wild.MAYBE_SEGMENT]: '[^/]*',
};
const EVERY_WILD = /[\x01-\x05]/g;
const NO_CONDITIONS = {
  methods: undefined,
  countries: undefined,
  languages: undefined,
  terms: undefined,
  tests: undefined,
  yieldsToRedirect: false,
};
const compiled = new WeakMap<object, RegExp>();

export function shapeRegex(owner: object, shape: () => string): RegExp {
  if (!compiled.has(owner)) {
    const source = escapeRegex(shape()).replace(EVERY_WILD, (wild) => WILDCARDS[wild]);
    compiled.set(owner, new RegExp(`^${source}$`, 'd'));
  }
  return compiled.get(owner)!;
}

export function regexOf(test: RegexTest): RegExp {
  if (!compiled.has(test)) compiled.set(test, new RegExp(test.source, test.ignoreCase ? 'di' : 'd'));
  return compiled.get(test)!;
}

/** The canonical path, ending in a slash. */
export function textOf(path: string): string {
  const text = canonical(path);
  return text.endsWith('/') ? text : `${text}/`;
}

/** Whether a rule applies on hosts that are served as they are. */
export function appliesEverywhere(rule: CheckedRule): boolean {
  return !!rule.hosts || rule.status === PASS_THROUGH;
}

function runTest(test: RegexTest, { host, path, query }: Visit): string[] | undefined {
  const subjects = {
    [RequestPart.RAW_PATH]: path,
    [RequestPart.DECODED_PATH]: canonical(path),
    [RequestPart.HOST]: host,
    [RequestPart.QUERY]: query,
    [RequestPart.PATH_AND_QUERY]: query ? `${path}?${query}` : path,
  };
  const groups = regexOf(test).exec(subjects[test.on]);
  if (test.negate) return groups ? undefined : [];
  return groups?.map((group, n) =>
    group && test.on === RequestPart.DECODED_PATH ? rawSlice(path, ...groups.indices![n]!) : (group ?? ''),
  );
}

function meetsConditions({ methods, countries, languages, slash }: CheckedRule, visit: Visit): boolean {
  if (methods && !methods.includes(visit.method)) return false;
  if (countries && !countries.includes(visit.country!)) return false;
  if (languages && !languages.some((language) => coversLanguage(language, visit.language))) return false;
  return !slash || visit.path.endsWith('/') === (slash === Slash.PRESENT);
}

export class Matcher {
  constructor(
    private readonly table: RuleTable,
    private readonly settings: Settings,
  ) {}

  /** Each `name=value` of a query, with its name as it is compared. */
  parameters(query: string): { name: string; value: string; piece: string }[] {
    return query
      ? query.split('&').map((piece) => ({
          name: comparableParameter(piece.split('=', 1)[0], this.settings),
          value: piece.slice(piece.indexOf('=') + 1 || piece.length),
          piece,
        }))
      : [];
  }

  /** The first rule that matches. */
  first(visit: Visit): Hit | undefined {
    let best: Hit | undefined;
    this.candidates(visit, ({ rule }, text) => {
      if (best && best.rule.order <= rule.order) return;
      const captures = this.test(rule, visit, text);
      if (captures) best = { rule, captures };
    });
    return best;
  }

  /** Calls `meet` with every entry that the function could try for this request. */
  candidates(visit: Visit, meet: (entry: Entry, text: string) => void, onQuery?: (branch: Branch) => void): void {
    const text = textOf(visit.path);
    const walk = (node: Node | undefined): void => {
      if (!node) return;
      for (const entry of node.entries) meet(entry, text);
      for (const branch of node.branches) {
        const { by, children } = branch;
        if (by.kind === 'parameter') {
          onQuery?.(branch);
          const found = this.parameters(visit.query).find(({ name }) => name === by.name);
          if (found) walk(children.get(comparableParameter(found.value, this.settings)));
        } else if (by.kind === 'host') {
          walk(children.get(cutHost(visit.host, by.labels)));
        } else {
          const path = this.table.foldPatterns ? fold(text) : text;
          walk(children.get(cutPath(path, by)));
        }
      }
    };
    walk(this.table.treeOf(this.table.keyOf(visit.host, text)));
    walk(this.table.patterns);
  }

  /** Whether some rule that could match this path, under another method, query or visitor, passes `test`. */
  someCandidate(visit: Visit, test: (rule: CheckedRule) => boolean): boolean {
    let found = false;
    const consider = ({ rule }: Entry): void => {
      found ||= test(rule) && !!this.test({ ...rule, ...NO_CONDITIONS }, visit);
    };
    this.candidates(visit, consider, ({ entries }) => (found ||= test(entries[0].rule)));
    return found;
  }

  /** The rule's captures, if it matches. */
  test(rule: CheckedRule, visit: Visit, text = textOf(visit.path)): string[] | undefined {
    if (!this.appliesOn(rule, visit) || !meetsConditions(rule, visit)) return undefined;
    const captures = rule.regex ? runTest(rule.regex, visit) : this.testGlob(rule, visit.path, text);
    if (!captures) return undefined;

    if (rule.terms) {
      const values = this.testTerms(rule.terms, visit.query);
      if (!values) return undefined;
      captures.push(...values);
    }
    for (const test of rule.tests ?? []) {
      const groups = runTest(test, visit);
      if (!groups) return undefined;
      captures.push(...groups);
    }
    return captures;
  }

  private appliesOn(rule: CheckedRule, { host, method }: Visit): boolean {
    if (rule.hosts) return rule.hosts.some((name) => covers(name, host));
    const { hosts } = this.settings;
    if (!hosts.site || appliesEverywhere(rule)) return true;
    const route = hosts.routeOf(host);
    return rule.yieldsToRedirect && readsOnly(method) ? route === Route.SITE : route !== Route.AS_IT_IS;
  }

  /** What the terms capture, if the query has them all. */
  private testTerms(terms: readonly Term[], query: string): string[] | undefined {
    const parameters = this.parameters(query);
    const captures: string[] = [];
    for (const term of terms) {
      const named = parameters.filter(({ name }) => name === term.name);
      if (!named.length) return undefined;
      if (term.value !== undefined) {
        const isRepeated = terms.some((other) => other !== term && other.name === term.name);
        const compared = isRepeated ? named : named.slice(0, 1);
        if (!compared.some(({ value }) => comparableParameter(value, this.settings) === term.value)) return undefined;
      }
      if (term.capture) captures.push(named[0].value);
    }
    return captures;
  }

  private testGlob(rule: CheckedRule, path: string, text: string): string[] | undefined {
    if (rule.glob === text) return [];
    const [glob, subject] = rule.ignoreCase ? [fold(rule.glob), fold(text)] : [rule.glob, text];
    if (!GLOB_WILD.test(glob)) return glob === subject ? [] : undefined;
    return shapeRegex(rule, () => glob)
      .exec(subject)
      ?.indices!.slice(1)
      .map((span) => {
        const [start, end] = span!;
        const isOnlyFinalSlash = start === text.length - 1 && end === text.length && text[start - 1] !== '/';
        return isOnlyFinalSlash ? '' : rawSlice(path, start, end);
      });
  }
}
