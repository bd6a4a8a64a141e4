import { Confidence, type Format } from '../shared/format';
import { isToml } from './is-toml';

/** A source, any query terms, and a target or status. */
const RULE_LINE = /^(\/|https?:)\S*(?<![,;|])\s+(\w+=\S+\s+)*(\/|https?:|\d{3})/;

export const netlify: Format = {
  name: 'netlify',
  clues: [
    { confidence: Confidence.NAME, holds: ({ name }) => name.endsWith('_redirects') || name.endsWith('.toml') },
    { confidence: Confidence.HEADING, holds: ({ text }) => isToml(text) },
    { confidence: Confidence.SPACES, holds: (file) => file.isMostly(RULE_LINE) || !file.lines.length },
  ],
  loadReader: () => (require('./read') as typeof import('./read')).readNetlify,
};
