import type { ReadContext } from '../shared/reader';
import { type Value, YAML_NAME } from './tree';

const STARTS_AS_JSON = /^\s*([{[]|\/[/*]\s)/;

/** Parses JSON or YAML, and loads only the parser that is needed. */
export function parseData(context: Pick<ReadContext, 'name' | 'text'>): Value {
  const text = context.text();
  const isJson = context.name.endsWith('.json') || (!YAML_NAME.test(context.name) && STARTS_AS_JSON.test(text));
  if (isJson) return (require('./json') as typeof import('./json')).jsonTree(text);
  return (require('./yaml') as typeof import('./yaml')).yamlTree(text);
}
