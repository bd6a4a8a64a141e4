import { Mark } from '../../functions/redirect/format';
import type { CheckedRule } from '../rules/model';
import { onlyHost } from '../lookup/rule-table';

const REFERENCE_BYTES = 7;
const LONGEST = 99;

/** The starts of a field that are worth a reference: up to each slash or hyphen, and the whole. Longest first. */
function starts(template: string): string[] {
  const [field] = template.split('{');
  const found = field.length <= LONGEST ? [field] : [];
  for (let end = Math.min(field.length - 1, LONGEST); end > REFERENCE_BYTES + 2; end--) {
    if (field[end - 1] === '/' || field[end - 1] === '-') found.push(field.slice(0, end));
  }
  return found;
}

/** The commonest starts of targets and hosts, kept in the function when the store would not fit otherwise. */
export class Dictionary {
  text = '';
  private readonly references = new Map<string, string>();

  constructor(rules: readonly CheckedRule[], impliedOrigin: string, bytes: number) {
    const step = Math.ceil(rules.length / 2000) | 1;
    const fields = rules
      .filter((_, i) => i % step === 0)
      .flatMap((rule) => [
        ...(onlyHost(rule) ? [onlyHost(rule)!] : []),
        ...(rule.target ? [(rule.target.origin === impliedOrigin ? '' : rule.target.origin) + rule.target.path] : []),
      ]);
    const users = new Map<string, number[]>();
    fields.forEach((field, i) =>
      starts(field).forEach((start) => (users.get(start) ?? users.set(start, []).get(start)!).push(i)),
    );
    const candidates = [...users].filter(([, list]) => list.length > 1);
    const saved = new Array<number>(fields.length).fill(REFERENCE_BYTES);
    for (;;) {
      let best: [string, number[]] | undefined;
      let highest = 0;
      for (const candidate of candidates) {
        const [start, list] = candidate;
        const gain =
          this.text.length + start.length > bytes
            ? 0
            : list.reduce((sum, i) => sum + Math.max(0, start.length - saved[i]), 0);
        if (gain > highest) [best, highest] = [candidate, gain];
      }
      if (!best) break;
      const [start, list] = best;
      for (const i of list) saved[i] = Math.max(saved[i], start.length);
      if (!this.text.includes(start)) this.text += start;
      this.references.set(
        start,
        Mark.ABBREVIATED + String(this.text.indexOf(start) * 100 + start.length).padStart(6, '0'),
      );
    }
  }

  readonly abbreviate = (field: string): string => {
    const start = starts(field).find((one) => this.references.has(one));
    return start ? this.references.get(start) + field.slice(start.length) : field;
  };
}
