import { type Format, IS_JSON, specialCase } from '../shared/format';

const OWN_KEYS = [/"redirects"\s*:\s*\[/, /"action_(type|data)"\s*:/, /"match_type"\s*:/];

export const wordpress: Format = {
  name: 'wordpress',
  clues: [specialCase(IS_JSON, ({ text }) => OWN_KEYS.every((key) => key.test(text)), 2)],
  loadReader: () => (require('./read') as typeof import('./read')).readWordPress,
};
