import { type Format, Sureness } from '../shared/format';

const MAP_OPENING = /^map\s+\S+\s+\$\w+/;
/** `key value;`, and perhaps a comment. */
const MAP_ENTRY = /^[^\s;]+\s+[^;]+;\s*(#.*)?$/;

export const nginx: Format = {
  name: 'nginx',
  clues: [
    { sureness: Sureness.HINT, holds: ({ name }) => name.endsWith('.map') },
    { sureness: Sureness.HINT, holds: (file) => file.hasLine(MAP_OPENING) || file.isMostly(MAP_ENTRY) },
  ],
  loadReader: () => (require('./read') as typeof import('./read')).readNginx,
};
