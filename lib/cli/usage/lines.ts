import { withCommas } from '../../rules/findings';
import { capped, paint, paragraphs, printable } from '../shared/output';
import { headline, notesOn, type UsageReport } from './report';
import { type Row, type Section, sectionsOf, totalsOf } from './sections';

const MOST_ROWS = 10;
const LONGEST_TEXT = 160;

function sectionLines({ title, remark, rows }: Section, width: number): string[] {
  const rowLines = ({ hits, text, detail }: Row): string[] => {
    const shown = text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}...` : text;
    const line = `  ${withCommas(hits).padStart(width)}  ${printable(shown)}`;
    return [detail ? `${line}  ${paint('dim', printable(detail))}` : line];
  };
  return [paint('bold', title), ...(remark ? [`  ${remark}`] : []), ...capped(rows, MOST_ROWS, rowLines)];
}

export function usageLines(report: UsageReport): string[] {
  const width = withCommas(report.requests.total).length;
  const totals = totalsOf(report).map(([number, label]) => `  ${number.padStart(width)}  ${label}`);
  const sections = sectionsOf(report).map((section) => sectionLines(section, width));
  const notes = capped(notesOn(report), 2 * MOST_ROWS, (note) => [paint('yellow', printable(note))]);
  return paragraphs([[headline(report), ...totals], ...sections, notes]);
}
