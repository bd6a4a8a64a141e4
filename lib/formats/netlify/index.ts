import { type Format, Sureness } from '../shared/format';
import { isToml } from './is-toml';

/** A source, any query terms, and a target or status. */
const RULE_LINE = /^(\/|https?:)\S*(?<![,;|])\s+(\w+=\S+\s+)*(\/|https?:|\d{3})/;

export const netlify: Format = {
  name: 'netlify',
  clues: [
    { sureness: Sureness.NAME, holds: ({ name }) => name.endsWith('_redirects') || name.endsWith('.toml') },
    { sureness: Sureness.HEADING, holds: ({ text }) => isToml(text) },
    { sureness: Sureness.SPACES, holds: (file) => file.isMostly(RULE_LINE) || !file.lines.length },
  ],
  loadReader: () => (require('./read') as typeof import('./read')).readNetlify,
};
