// A file often has the same fault on many lines. One warning with a count is easier to read than one for each.
import { count, type Problem } from '../rules/findings';

export interface FileWarning extends Problem {
  readonly kind: string;
}

/** Up to this many warnings of one sort are shown one by one. */
const MOST_SEPARATE = 3;
const MOST_LINES_LISTED = 20;
const QUOTED_OR_NUMBER = /"(?:[^"\\]|\\.)*"|\d+/g;

/** Equal for warnings that differ only in the user's values. A host that is not served is more: each is to be named. */
function sortOf({ kind, message, fix }: FileWarning): string {
  const text = `${kind} ${message} ${fix}`;
  return kind === 'unserved-host' ? text : text.replace(QUOTED_OR_NUMBER, '');
}

function merged([first, ...others]: readonly FileWarning[], label: string): FileWarning {
  const lines = others.slice(0, MOST_LINES_LISTED).map(({ place }) => place.slice(label.length + 1));
  const list = `${lines.join(', ')}${others.length > lines.length ? ' and others' : ''}`;
  return {
    ...first,
    message: `${first.message} The file has ${count(others.length, 'more case')} of this, on lines ${list}.`,
  };
}

/** `label` is the file's name, which each place starts with. */
export function withRepeatsMerged(warnings: readonly FileWarning[], label: string): FileWarning[] {
  const bySort = new Map<string, FileWarning[]>();
  for (const warning of warnings) {
    const sort = sortOf(warning);
    if (!bySort.has(sort)) bySort.set(sort, []);
    bySort.get(sort)!.push(warning);
  }
  return [...bySort.values()].flatMap((alike) => (alike.length > MOST_SEPARATE ? merged(alike, label) : alike));
}
