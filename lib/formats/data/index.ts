import { type Format, IS_JSON, Sureness } from '../shared/format';
import { YAML_NAME } from './tree';

/** A key and its colon, perhaps as an item of a list. */
const YAML_KEY = /^(- +)?("[^"]*"|'[^']*'|[^\s,;|]+):( |$)/;

export const data: Format = {
  name: 'data',
  clues: [
    IS_JSON,
    {
      sureness: Sureness.NOTATION - 1,
      holds: (file) => YAML_NAME.test(file.name) && (file.hasLine(YAML_KEY) || file.isMostly(/^-/)),
    },
    { sureness: Sureness.SPACES + 1, holds: (file) => file.isMostly(YAML_KEY) },
  ],
  options: ['match'],
  loadReader: () => (require('./read') as typeof import('./read')).readData,
};
