import { Confidence, type Format, IS_JSON } from '../shared/format';
import { YAML_NAME } from './tree';

/** A key and its colon, perhaps as an item of a list. */
const YAML_KEY = /^(- +)?("[^"]*"|'[^']*'|[^\s,;|]+):( |$)/;

export const data: Format = {
  name: 'data',
  clues: [
    IS_JSON,
    {
      confidence: Confidence.NOTATION - 1,
      holds: (file) => YAML_NAME.test(file.name) && (file.hasLine(YAML_KEY) || file.isMostly(/^-/)),
    },
    { confidence: Confidence.SPACES + 1, holds: (file) => file.isMostly(YAML_KEY) },
  ],
  options: ['match'],
  loadReader: () => (require('./read') as typeof import('./read')).readData,
};
