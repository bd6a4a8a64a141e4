// RewriteCond.
import { quote, Refusal } from '../../rules/findings';
import { METHODS, type RegexTest, RequestPart, type Term } from '../../rules/model';
import { parseRegex } from '../../rules/regex';
import type { Settings } from '../../rules/settings';
import { parseTerms } from '../../rules/sources';
import { escapeRegex } from '../../rules/spelling';
import type { Directive } from './syntax';
import { fromPcre } from '../shared/pcre';

const FILE_TEST = /^-[dfls]$/;
const OTHER_TEST_OR_COMPARISON = /^(-[a-zA-Z]$|-(eq|ge|gt|le|lt|ne)|[<>])/;

/** One way for a rule's conditions to hold. */
export interface Branch {
  readonly tests: RegexTest[];
  readonly methods?: string[];
}

const PARAMETER_START = /\^|\((?:\?:)?(?:\^\|&|&\|\^)\)/;
const PLAIN_PARAMETERS = /(?:[\w=&-]|\\[.=&-])+/;
const PARAMETER_END = /\$|\((?:\?:)?(?:\$\|&|&\|\$)\)/;
/** A regex such as `^id=1$` or `(^|&)id=1(&|$)`. */
const WHOLE_PARAMETERS = new RegExp(
  `^(?:${PARAMETER_START.source})(${PLAIN_PARAMETERS.source})(?:${PARAMETER_END.source})$`,
);

const SUBJECTS = new Map([
  ['HTTP_HOST', RequestPart.HOST],
  ['SERVER_NAME', RequestPart.HOST],
  ['HTTP:HOST', RequestPart.HOST],
  ['QUERY_STRING', RequestPart.QUERY],
  ['REQUEST_URI', RequestPart.DECODED_PATH],
]);
/** What these hold for a request over HTTPS. Plain HTTP gets the same answer from us. */
const OVER_HTTPS = new Map([
  ['HTTPS', 'on'],
  ['SERVER_PORT', '443'],
  ['REQUEST_SCHEME', 'https'],
  ['HTTP:X-FORWARDED-PROTO', 'https'],
]);
const MOST_BRANCHES = 64;

export function flagsOf(word = '[]'): Map<string, string> {
  if (!/^\[.*\]$/.test(word))
    throw new Refusal(
      `${quote(word)} is not a list of flags.`,
      'Write flags as [R=301,L], with no spaces, and comments on lines of their own.',
    );
  const flags = new Map<string, string>();
  for (const flag of word.slice(1, -1).split(',').filter(Boolean)) {
    const [name, value = ''] = flag.split('=');
    flags.set(name.trim().toUpperCase(), value);
  }
  return flags;
}

export function holdsFor(test: Pick<RegexTest, 'source' | 'ignoreCase' | 'negate'>, subject: string): boolean {
  parseRegex(test.source);
  return new RegExp(test.source, test.ignoreCase ? 'i' : '').test(subject) !== !!test.negate;
}

/** `=text` compares for equality, and `=""` with nothing. */
function asRegex(pattern: string): string {
  if (pattern[0] !== '=') return pattern;
  return pattern === '=""' ? '^$' : `^${escapeRegex(pattern.slice(1))}$`;
}

/** Nothing if it can never hold. */
function branchOf(
  { words: [subject = '', written = '', flags], line }: Directive,
  settings: Settings,
): Branch | undefined {
  const variable = /^%\{(.*)\}$/.exec(subject)?.[1].toUpperCase() ?? '';
  const negate = written[0] === '!';
  const pattern = written.slice(+negate);
  const cannot = (): Refusal =>
    new Refusal(
      `The condition on line ${line}, ${quote(`${subject} ${written}`)}, cannot be expressed.`,
      'Conditions on host, query, path, method and scheme can. Remove the rule, or set skipInvalid.',
    );
  // A host that only redirects has no files.
  if (FILE_TEST.test(pattern) && !settings.hosts.site) return negate ? { tests: [] } : undefined;
  if (OTHER_TEST_OR_COMPARISON.test(pattern)) throw cannot();

  const parsed = flagsOf(flags);
  const noCase = parsed.has('NC') || parsed.has('NOCASE');
  const test = { ...fromPcre(asRegex(pattern), noCase), negate };
  if (OVER_HTTPS.has(variable)) return holdsFor(test, OVER_HTTPS.get(variable)!) ? { tests: [] } : undefined;
  if (variable === 'REQUEST_METHOD') return { tests: [], methods: METHODS.filter((method) => holdsFor(test, method)) };
  const on = SUBJECTS.get(variable);
  if (!on) throw cannot();
  return { tests: [{ ...test, on, ignoreCase: test.ignoreCase || on === RequestPart.HOST }] };
}

function both(first: Branch, second: Branch): Branch {
  const firstAllows = (method: string): boolean => first.methods?.includes(method) ?? true;
  return { tests: [...first.tests, ...second.tests], methods: second.methods?.filter(firstAllows) ?? first.methods };
}

/** Conditions joined by [OR] become separate branches, and so separate rules. */
export function branchesOf(conditions: readonly Directive[], settings: Settings): Branch[] {
  let branches: Branch[] = [{ tests: [] }];
  let choices: Branch[] = [];
  conditions.forEach((condition, i) => {
    const choice = branchOf(condition, settings);
    if (choice) choices.push(choice);
    const flags = flagsOf(condition.words[2]);
    const joinsNext = flags.has('OR') || flags.has('ORNEXT');
    if (joinsNext && i < conditions.length - 1) return;
    branches = branches.flatMap((branch) => choices.map((one) => both(branch, one)));
    choices = [];
    if (branches.length > MOST_BRANCHES)
      throw new Refusal(
        `Its conditions can hold in more than ${MOST_BRANCHES} ways.`,
        'Join the [OR] conditions into one regex.',
      );
  });
  return branches.filter(({ methods }) => methods?.length !== 0);
}

/** The parameters that a test on the query insists on. With them, many rules for one path are looked up, not tried. */
export function impliedTerms({ on, source, negate, ignoreCase }: RegexTest): Term[] {
  if (on !== RequestPart.QUERY || negate || ignoreCase) return [];
  const query = WHOLE_PARAMETERS.exec(source)?.[1];
  if (!query) return [];
  const terms = parseTerms(query.replace(/\\/g, ''), false);
  return terms.filter(({ name }) => name).map((term) => ({ ...term, kept: true }));
}
