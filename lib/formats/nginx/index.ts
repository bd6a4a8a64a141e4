import { Confidence, type Format } from '../shared/format';
import type { Sample } from '../shared/sample';

const MAP_OPENING = /^map\s+\S+\s+\$\w+/;
/** `key value;`, and perhaps a comment. */
const MAP_ENTRY = /^[^\s;]+\s+[^;]+;\s*(#.*)?$/;
const REWRITE_OR_RETURN = /(^|[{;]\s*)(rewrite\s+\S+\s+\S|return\s+(\d{3}\b|["']?https?:))[^;]*;/;
const SERVER_OR_LOCATION = /^(server\s*\{|location\s+[=~^/@"][^{]*\{)/;
const LONGEST_JOINED = 20_000;

/** A directive may be spread over lines, so this breaks the text where nginx does. */
function hasDirectiveOverLines({ firstLines }: Sample): boolean {
  const text = firstLines.map((line) => line.replace(/\s#.*/, '')).join(' ');
  const directives = text.slice(0, LONGEST_JOINED).split(/(?<=[;{}]) +/);
  return directives.some((one) => [REWRITE_OR_RETURN, SERVER_OR_LOCATION, MAP_OPENING].some((form) => form.test(one)));
}

export const nginx: Format = {
  name: 'nginx',
  clues: [
    {
      confidence: Confidence.DIRECTIVE,
      holds: (file) => file.hasLine(REWRITE_OR_RETURN) || file.hasLine(SERVER_OR_LOCATION),
    },
    { confidence: Confidence.HINT + 1, holds: hasDirectiveOverLines },
    { confidence: Confidence.HINT, holds: ({ name }) => name.endsWith('.map') },
    { confidence: Confidence.HINT, holds: (file) => file.hasLine(MAP_OPENING) || file.isMostly(MAP_ENTRY) },
  ],
  loadReader: () => (require('./read') as typeof import('./read')).readNginx,
};
