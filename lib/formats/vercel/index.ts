import { type Format, IS_JSON } from '../shared/format';

export const vercel: Format = {
  name: 'vercel',
  clues: [IS_JSON],
  loadReader: () => (require('./read') as typeof import('./read')).readVercel,
};
