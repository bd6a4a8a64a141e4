// A data file is read as a table, with a column for each key.
import { Omission, quote, Refusal } from '../../rules/findings';
import { FileRefusal } from '../shared/limits';
import type { Reader } from '../shared/reader';
import { columnsUnder, namesRole } from '../table/columns';
import { addEntries, entriesOf } from '../table/entries';
import { booleanIn } from '../table/option-columns';
import { cleanCell, type Row, statusIn } from '../table/rows';
import { contentOf, findRules, isKeyValuePair } from './find-rules';
import { parseData } from './parse';
import type { Field, Value } from './tree';
import { vercelSyntaxOf } from './vercel-patterns';

const MOST_KEYS = 100;
const BY_POSITION = ['source', 'target', 'status'];

interface Entry {
  readonly line: number;
  readonly fields: readonly Field[];
  readonly fault?: Refusal;
}

function fieldOf(key: string, value: Value): Field {
  return { key, line: value.line, value };
}

function listedEntry(item: Value): Entry {
  const { line, items, fields } = item;
  if (isKeyValuePair(item))
    return { line, fields: fields!.map(({ key, value }) => fieldOf(/key/i.test(key) ? 'source' : 'target', value)) };
  if (fields) return { line, fields };
  if (items && items.length <= BY_POSITION.length)
    return { line, fields: items.map((value, i) => fieldOf(BY_POSITION[i], value)) };
  const fault = new Refusal(`${quote(cellOf(item))} is not a redirect.`, 'Add a source and a target.');
  return { line, fields: [], fault };
}

/** If a key is repeated, the last one wins, as in the usual JSON and YAML parsers. */
function mappedEntries(fields: readonly Field[]): Entry[] {
  const lastByKey = new Map(fields.map((field) => [field.key, field]));
  return fields.map((field) => {
    const { key, line, value } = field;
    const last = lastByKey.get(key)!;
    const response = value.fields ?? [fieldOf('target', value)];
    const entry = { line, fields: [fieldOf('source', { line, text: key }), ...response] };
    if (last === field) return entry;
    const message = `The key ${quote(key)} is repeated on line ${last.line}, which replaces this one.`;
    return { ...entry, fault: new Omission(message, 'Remove one of them.') };
  });
}

function cellOf({ text, items, fields }: Value): string {
  if (text !== undefined) return cleanCell(text);
  if (items) return items.length ? '[...]' : '';
  return fields?.length ? '{...}' : '';
}

/** Turns a `permanent` field into a status, unless the entry has a status already. */
function withStatus(fields: readonly Field[]): readonly Field[] {
  const flag = fields.find(({ key }) => /^(is_?)?permanent$/i.test(key));
  const isPermanent = flag && booleanIn(cellOf(flag.value));
  if (!flag || isPermanent === undefined) return fields;
  const others = fields.filter((field) => field !== flag);
  if (others.some(({ key, value }) => namesRole(key, 'status') && statusIn(cellOf(value)))) return others;
  return [...others, fieldOf('code', { line: flag.line, text: isPermanent ? '301' : '302' })];
}

/** Gives each key a column. Entries may differ in their names for the status. */
class Header {
  readonly names: string[] = [];
  private readonly columns = new Map<string, number>();

  columnOf({ key, line, value }: Field): number {
    const isStatus = value.text && statusIn(value.text) && namesRole(key, 'status');
    const name = isStatus ? 'code' : key;
    if (!this.columns.has(name)) this.columns.set(name, this.names.push(name) - 1);
    if (this.names.length > MOST_KEYS)
      throw new FileRefusal(
        line,
        `The redirects have too many different keys: the limit is ${MOST_KEYS}.`,
        'Remove the keys that are not needed.',
      );
    return this.columns.get(name)!;
  }
}

function rowOf(entry: Entry, header: Header): Row {
  const cells: string[] = [];
  let { fault } = entry;
  for (const field of withStatus(entry.fields)) {
    const column = header.columnOf(field);
    const cell = cellOf(field.value);
    if (column in cells && cells[column] !== cell)
      fault ??= new Refusal(
        `${quote(field.key)} is repeated, as ${quote(cells[column])} and as ${quote(cell)}.`,
        'Remove one of them.',
      );
    cells[column] = cell;
  }
  return { line: entry.line, cells: Array.from(cells, (cell) => cell ?? ''), fault };
}

export const readData: Reader = (context) => {
  const rules = findRules(parseData(context), context);
  const entries = rules.items?.map(listedEntry) ?? mappedEntries(contentOf(rules));
  if (!entries.length) return;
  const header = new Header();
  const rows = entries.map((entry) => rowOf(entry, header));
  const columns = columnsUnder({ line: rules.line, cells: header.names }, rows, context);
  const ownSyntax = vercelSyntaxOf(header.names, columns);
  addEntries(entriesOf({ columns, delimited: false, ownSyntax }, context), context);
};
