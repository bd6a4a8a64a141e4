// The conditions that a rule can put on a request beside its URL. Each kind is described here, once. The rest of the
// code asks the functions at the end of this file, and never lists the kinds.
import { firstLanguage } from '../../functions/redirect/request';
import type { Rule } from '../props/rule';
import { quote, Refusal } from './findings';

/** Those that CloudFront accepts. */
export const METHODS = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'PATCH', 'POST', 'DELETE'];

/** What differs between two visitors who make the same request. */
export interface Visitor {
  readonly country?: string;
  /** The first choice, in lower case. */
  readonly language?: string;
}

/** What conditions look at. */
export interface RequestFacts extends Visitor {
  readonly method: string;
}

/** A rule's conditions once they are checked. Each has a field of the same name in `Rule`. */
export interface Conditions {
  readonly methods?: readonly string[];
  readonly countries?: readonly string[];
  readonly languages?: readonly string[];
}

export type ConditionName = keyof Conditions;
export type WrittenConditions = { [Name in ConditionName]?: Readonly<Rule[Name]> };

/** How a request carries one fact about its visitor. */
export interface VisitorFact {
  readonly header: string;
  /** No client can choose such a header, and the function sees it only if a policy lists it. */
  readonly isSetByCloudFront: boolean;
  fromHeader(value: string): string;
  /** To follow a URL. */
  show(value: string): string;
}

export interface ConditionKind<Written, Value> {
  /** The field's type and description, in props and in the config file. */
  readonly type: 'list' | 'string';
  readonly description: string;
  /** What it reads of the visitor, if anything. An answer that depends on that must not be cached. */
  readonly visitorFact: keyof Visitor | undefined;
  /** Throws a `Refusal` for a value that is not valid. */
  parse(written: Written, name: string): Value;
  matches(value: Value, request: RequestFacts): boolean;
  /** Whether every request that meets `narrow` meets `wide` too. */
  covers(wide: Value, narrow: Value): boolean;
  /** One for each way to meet it. */
  samples(value: Value): Partial<RequestFacts>[];
  show(value: Value): string;
}

interface OneOf {
  readonly fact: keyof RequestFacts;
  /** False for a value that is not valid. */
  normalise(written: string): string | false;
  readonly fix: string;
  includes?(listed: string, actual: string | undefined): boolean;
}

type List = readonly string[];

/** A condition that lists values, of which a request must have one. */
function oneOf(options: OneOf): Omit<ConditionKind<List, List>, 'description' | 'visitorFact'> {
  const { fact, normalise, fix, includes = (listed, actual) => listed === actual } = options;
  const parseOne = (written: string, name: string): string => {
    const value = normalise(written);
    if (!value) throw new Refusal(`${quote(written)} is not valid in ${name}.`, fix);
    return value;
  };
  return {
    type: 'list',
    parse: (written, name) => {
      if (written.length) return written.map((one) => parseOne(one, name));
      throw new Refusal(
        `${name} is empty, so the rule can never match.`,
        'List at least one, or leave the field out.',
        'List at least one, or remove the condition.',
      );
    },
    matches: (values, request) => values.some((listed) => includes(listed, request[fact])),
    covers: (wide, narrow) => narrow.every((value) => wide.some((listed) => includes(listed, value))),
    samples: (values) => values.map((value) => ({ [fact]: value })),
    show: (values) => values.join(', '),
  };
}

/** The United Kingdom is "GB". */
const COUNTRY_CODE = /^(?!uk)[a-z]{2}$/i;
const LANGUAGE_TAG = /^[a-z]{2,3}(-[a-z\d]{2,8})*$/i;

export const VISITOR_FACTS: Record<keyof Visitor, VisitorFact> = {
  country: {
    header: 'CloudFront-Viewer-Country',
    isSetByCloudFront: true,
    fromHeader: (code) => code,
    show: (code) => `from ${code}`,
  },
  language: {
    header: 'Accept-Language',
    isSetByCloudFront: false,
    fromHeader: firstLanguage,
    show: (tag) => `in ${tag}`,
  },
};

export const CONDITION_KINDS: {
  [Name in ConditionName]: ConditionKind<NonNullable<WrittenConditions[Name]>, NonNullable<Conditions[Name]>>;
} = {
  methods: {
    description: 'The methods that the rule applies to.',
    visitorFact: undefined,
    ...oneOf({
      fact: 'method',
      normalise: (method) => METHODS.includes(method.toUpperCase()) && method.toUpperCase(),
      fix: `CloudFront accepts ${METHODS.join(', ')}.`,
    }),
  },
  countries: {
    description: 'The countries that the rule applies to, such as JP.',
    visitorFact: 'country',
    ...oneOf({
      fact: 'country',
      normalise: (code) => COUNTRY_CODE.test(code) && code.toUpperCase(),
      fix: 'Use two-letter ISO 3166 codes, such as "JP" or "GB".',
    }),
  },
  languages: {
    description: 'The languages that the rule applies to, such as de.',
    visitorFact: 'language',
    ...oneOf({
      fact: 'language',
      normalise: (tag) => LANGUAGE_TAG.test(tag) && tag.toLowerCase(),
      fix: 'Use language tags, such as "de" or "pt-BR".',
      // "pt" includes "pt-br".
      includes: (listed, actual) => `${actual}-`.startsWith(`${listed}-`),
    }),
  },
};

export const CONDITION_NAMES = Object.keys(CONDITION_KINDS) as ConditionName[];
export const VISITOR_FACT_NAMES = Object.keys(VISITOR_FACTS) as (keyof Visitor)[];

/** For code that treats every kind alike. */
const kindOf = (name: ConditionName): ConditionKind<unknown, unknown> => CONDITION_KINDS[name];

export function namesIn(conditions: WrittenConditions | Conditions = {}): ConditionName[] {
  return CONDITION_NAMES.filter((name) => conditions[name] !== undefined);
}

/** Nothing if there are none. */
export function parseConditions(written: WrittenConditions): Conditions | undefined {
  const parsed = namesIn(written).map((name) => [name, kindOf(name).parse(written[name], name)]);
  return parsed.length ? Object.fromEntries(parsed) : undefined;
}

export function meetsConditions(conditions: Conditions, request: RequestFacts): boolean {
  return namesIn(conditions).every((name) => kindOf(name).matches(conditions[name], request));
}

/** Whether every request that meets `narrow` meets `wide` too. */
export function conditionsCover(wide: Conditions = {}, narrow: Conditions = {}): boolean {
  return namesIn(wide).every((name) => narrow[name] !== undefined && kindOf(name).covers(wide[name], narrow[name]));
}

/** For each condition, the ways to meet it. */
export function conditionSamples(conditions: Conditions): Partial<RequestFacts>[][] {
  return namesIn(conditions).map((name) => kindOf(name).samples(conditions[name]));
}

export function showConditions(conditions: Conditions = {}): string[] {
  return namesIn(conditions).map((name) => kindOf(name).show(conditions[name]));
}

/** What these conditions need to know of the visitor. */
export function visitorFactsOf(conditions: Conditions | undefined): (keyof Visitor)[] {
  return conditions ? namesIn(conditions).flatMap((name) => kindOf(name).visitorFact ?? []) : [];
}

export function dependsOnVisitor(conditions: Conditions | undefined): boolean {
  return visitorFactsOf(conditions).length > 0;
}

/** The facts that are known of a visitor. */
export function knownFacts(visitor: Visitor): [fact: keyof Visitor, value: string][] {
  return VISITOR_FACT_NAMES.filter((fact) => visitor[fact]).map((fact) => [fact, visitor[fact]!]);
}

/** The same for two requests that no condition can tell apart. */
export function factsKey(request: RequestFacts): string {
  return VISITOR_FACT_NAMES.reduce((key, fact) => `${key} ${request[fact] ?? ''}`, request.method);
}
