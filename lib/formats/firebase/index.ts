import { type Format, IS_JSON, specialCase } from '../shared/format';
import type { Sample } from '../shared/sample';

const OWN_NAME = /(^|[._-])firebase\.json$/;
const HOSTING = /"hosting"\s*:\s*[[{]/;
const HOSTING_KEY = /"(redirects|rewrites|public)"\s*:/;

function isFirebaseFile({ name, text }: Sample): boolean {
  // The name alone is not enough: a file named firebase.json may hold rules in another format.
  return HOSTING.test(text) && (OWN_NAME.test(name) || HOSTING_KEY.test(text));
}

export const firebase: Format = {
  name: 'firebase',
  // Beats the other special cases of JSON.
  clues: [specialCase(IS_JSON, isFirebaseFile, 5)],
  loadReader: () => (require('./read') as typeof import('./read')).readFirebase,
};
