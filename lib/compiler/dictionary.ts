import { Mark } from '../../functions/redirect/format';
import { onlyHost } from '../lookup/rule-table';
import type { CheckedRule } from '../rules/model';

/** The mark, four digits of offset and two of length. */
const REFERENCE_BYTES = 7;
const LONGEST = 99;
const SAMPLED_RULES = 2000;

/** The starts of a field that are worth a reference: up to each slash or hyphen, and the whole. Longest first. */
function startsOf(template: string): string[] {
  const [field] = template.split('{');
  const found = field.length <= LONGEST ? [field] : [];
  for (let end = Math.min(field.length - 1, LONGEST); end > REFERENCE_BYTES + 2; end--) {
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

/** For each start that several fields have, the numbers of those fields. */
function sharedStarts(fields: readonly string[]): [string, number[]][] {
  const users = new Map<string, number[]>();
  fields.forEach((field, i) => {
    for (const start of startsOf(field)) {
      if (!users.has(start)) users.set(start, []);
      users.get(start)!.push(i);
    }
  });
  return [...users].filter(([, numbers]) => numbers.length > 1);
}

/** The most frequent starts of targets and hosts, kept in the function when the store would not fit otherwise. */
export class Dictionary {
  text = '';
  private readonly references = new Map<string, string>();

  constructor(rules: readonly CheckedRule[], impliedOrigin: string | undefined, bytes: number) {
    const step = Math.ceil(rules.length / SAMPLED_RULES) | 1;
    const fields = rules.filter((_, i) => i % step === 0).flatMap((rule) => fieldsOf(rule, impliedOrigin));
    const candidates = sharedStarts(fields);
    const abbreviated = new Array<number>(fields.length).fill(REFERENCE_BYTES);
    const gainOf = ([start, users]: [string, number[]]): number => {
      if (this.text.length + start.length > bytes) return 0;
      return users.reduce((sum, i) => sum + Math.max(0, start.length - abbreviated[i]), 0);
    };

    // Each round takes the start that saves most beyond those already taken.
    for (;;) {
      const gains = candidates.map(gainOf);
      const highest = gains.reduce((a, b) => Math.max(a, b), 0);
      if (!highest) break;
      const [start, users] = candidates[gains.indexOf(highest)];
      for (const i of users) abbreviated[i] = Math.max(abbreviated[i], start.length);
      this.add(start);
    }
  }

  readonly abbreviate = (field: string): string => {
    const start = startsOf(field).find((one) => this.references.has(one));
    return start ? this.references.get(start) + field.slice(start.length) : field;
  };

  private add(start: string): void {
    if (!this.text.includes(start)) this.text += start;
    const reference = this.text.indexOf(start) * 100 + start.length;
    this.references.set(start, Mark.ABBREVIATED + String(reference).padStart(REFERENCE_BYTES - 1, '0'));
  }
}
