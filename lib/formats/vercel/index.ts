import { type Format, IS_JSON, specialCase } from '../shared/format';
import { isVercelFile } from './detect';

export const vercel: Format = {
  name: 'vercel',
  clues: [specialCase(IS_JSON, isVercelFile)],
  loadReader: () => (require('./read') as typeof import('./read')).readVercel,
};
