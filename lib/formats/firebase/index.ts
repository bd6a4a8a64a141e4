import { Refusal } from '../../rules/findings';
import type { Format } from '../shared/format';

export const firebase: Format = {
  name: 'firebase',
  clues: [],
  loadReader: () => {
    throw new Refusal('This format has no reader yet.', 'Convert the file to a table.');
  },
};
