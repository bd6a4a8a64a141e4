import { Confidence, type Format } from '../shared/format';

const MAP_OPENING = /^map\s+\S+\s+\$\w+/;
/** `key value;`, and perhaps a comment. */
const MAP_ENTRY = /^[^\s;]+\s+[^;]+;\s*(#.*)?$/;
const REWRITE_OR_RETURN = /(^|[{;]\s*)(rewrite\s+\S+\s+\S|return\s+(\d{3}\b|["']?https?:))[^;]*;/;
const SERVER_OR_LOCATION = /^(server\s*\{|location\s+[=~^/@"][^{]*\{)/;

export const nginx: Format = {
  name: 'nginx',
  clues: [
    {
      confidence: Confidence.DIRECTIVE,
      holds: (file) => file.hasLine(REWRITE_OR_RETURN) || file.hasLine(SERVER_OR_LOCATION),
    },
    { confidence: Confidence.HINT, holds: ({ name }) => name.endsWith('.map') },
    { confidence: Confidence.HINT, holds: (file) => file.hasLine(MAP_OPENING) || file.isMostly(MAP_ENTRY) },
  ],
  loadReader: () => (require('./read') as typeof import('./read')).readNginx,
};
