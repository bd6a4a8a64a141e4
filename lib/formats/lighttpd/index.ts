import { Confidence, type Format } from '../shared/format';

const REDIRECT_LIST = /(^|\{)\s*url\.redirect\s*([+:]?=|$)/;
const CONDITION = /^\$(HTTP|SERVER)\s*\[\s*"/;

export const lighttpd: Format = {
  name: 'lighttpd',
  clues: [
    // Beats the directives of nginx and Apache, which a line within a list may resemble.
    { confidence: Confidence.DIRECTIVE + 5, holds: (file) => file.hasLine(REDIRECT_LIST) || file.hasLine(CONDITION) },
  ],
  loadReader: () => (require('./read') as typeof import('./read')).readLighttpd,
};
