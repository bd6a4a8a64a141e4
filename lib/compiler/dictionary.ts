import { Mark } from '../../functions/redirect/format';
import { onlyHost } from '../lookup/rule-table';
import type { CheckedRule } from '../rules/model';

/** `Mark.ABBREVIATED`, four digits of offset and two of length. */
const REFERENCE_BYTES = 7;
const LONGEST_PREFIX = 99;
const SAMPLED_RULES = 2000;

/** The prefixes that are long enough to abbreviate, longest first: the whole field, and up to each slash or hyphen. */
function prefixesOf(template: string): string[] {
  const [field] = template.split('{');
  const found = field.length <= LONGEST_PREFIX ? [field] : [];
  for (let end = Math.min(field.length - 1, LONGEST_PREFIX); end > REFERENCE_BYTES + 2; end--) {
    if (field[end - 1] === '/' || field[end - 1] === '-') found.push(field.slice(0, end));
  }
  return found;
}

/** What can be abbreviated in a rule. */
function fieldsOf(rule: CheckedRule, impliedOrigin: string | undefined): string[] {
  const { target } = rule;
  const origin = target?.origin === impliedOrigin ? '' : target?.origin;
  return [onlyHost(rule), target && origin + target.path].filter((field) => field !== undefined);
}

/** For each prefix that several fields share, the indexes of those fields. */
function sharedPrefixes(fields: readonly string[]): [string, number[]][] {
  const fieldNumbers = new Map<string, number[]>();
  fields.forEach((field, i) => {
    for (const prefix of prefixesOf(field)) {
      if (!fieldNumbers.has(prefix)) fieldNumbers.set(prefix, []);
      fieldNumbers.get(prefix)!.push(i);
    }
  });
  return [...fieldNumbers].filter(([, numbers]) => numbers.length > 1);
}

/** The most frequent prefixes of targets and hosts. They move to the function if the store is otherwise too large. */
export class Dictionary {
  text = '';
  private readonly references = new Map<string, string>();

  constructor(rules: readonly CheckedRule[], impliedOrigin: string | undefined, bytes: number) {
    const step = Math.ceil(rules.length / SAMPLED_RULES) | 1;
    const fields = rules.filter((_, i) => i % step === 0).flatMap((rule) => fieldsOf(rule, impliedOrigin));
    const candidates = sharedPrefixes(fields);
    const abbreviated = new Array<number>(fields.length).fill(REFERENCE_BYTES);
    const gainOf = ([prefix, fieldNumbers]: [string, number[]]): number => {
      if (this.text.length + prefix.length > bytes) return 0;
      return fieldNumbers.reduce((sum, i) => sum + Math.max(0, prefix.length - abbreviated[i]), 0);
    };

    // Each round adds the prefix that saves the most bytes, given those already added.
    for (;;) {
      const gains = candidates.map(gainOf);
      const highest = gains.reduce((a, b) => Math.max(a, b), 0);
      if (!highest) break;
      const [prefix, fieldNumbers] = candidates[gains.indexOf(highest)];
      for (const i of fieldNumbers) abbreviated[i] = Math.max(abbreviated[i], prefix.length);
      this.add(prefix);
    }
  }

  readonly abbreviate = (field: string): string => {
    const prefix = prefixesOf(field).find((one) => this.references.has(one));
    return prefix ? this.references.get(prefix) + field.slice(prefix.length) : field;
  };

  private add(prefix: string): void {
    if (!this.text.includes(prefix)) this.text += prefix;
    const reference = this.text.indexOf(prefix) * 100 + prefix.length;
    this.references.set(prefix, Mark.ABBREVIATED + String(reference).padStart(REFERENCE_BYTES - 1, '0'));
  }
}
