import type { ReadContext, Reader } from '../shared/reader';
import { isToml } from './is-toml';
import { lineRules } from './lines';
import { type NetlifyEntry, netlifyDrafts } from './rule';

function entriesOf(context: ReadContext): NetlifyEntry[] {
  const text = context.text();
  if (!context.name.endsWith('.toml') && !isToml(text)) return lineRules(text);
  const { tomlRules } = require('./toml') as typeof import('./toml');
  return tomlRules(text);
}

export const readNetlify: Reader = (context) => {
  const { site } = context.settings.hosts;
  for (const { line, read } of entriesOf(context)) context.add(line, (place) => netlifyDrafts(read(), place, site));
};
