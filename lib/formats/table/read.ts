import { quote, Refusal } from '../../rules/findings';
import { requireFewRules } from '../shared/limits';
import type { Reader } from '../shared/reader';
import { findColumns } from './columns';
import { addEntries, entriesOf } from './entries';
import { readSheets } from './rows';

export const readTable: Reader = (context) => {
  const sheets = readSheets(context, requireFewRules);
  const entries = sheets.flatMap(({ rows, delimited }) => {
    const columns = findColumns(rows, context, sheets.length === 1);
    if (columns) return entriesOf({ columns, delimited }, context);
    if (sheets.length === 1)
      throw new Refusal(
        `No row has both a source and a target or status. The first row is ${quote(rows[0].cells.join(', '))}.`,
        'Use columns named "source" and "target", with paths that start with "/", or set the right format.',
      );
    context.warn(
      'columns',
      rows[0].line,
      'This sheet has no redirects, so it is skipped.',
      'If it should have some, name its columns "source" and "target".',
    );
    return [];
  });
  addEntries(entries, context);
};
