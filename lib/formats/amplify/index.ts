import { type Format, IS_JSON, specialCase } from '../shared/format';

/** `<*>`, `<name>` or `</regex/>` in a source, but not a regex's own `(?<name>`. */
const OWN_SOURCE = /"source"\s*:\s*"(<\\?\/|[^"\n]{0,2000}?(?<!\?P?)<(\*|[\w-]+)>)/i;
const OWN_STATUS = /"status"\s*:\s*"(404-200|200)"/i;
const OWN_CONDITION = /"condition"\s*:\s*(null|"<)/i;
const OWN_LIST = /"customRules"\s*:/i;

function isAmplifyFile(text: string): boolean {
  const hasRules = /"source"\s*:/i.test(text) && /"target"\s*:/i.test(text);
  return hasRules && [OWN_LIST, OWN_CONDITION, OWN_STATUS, OWN_SOURCE].some((mark) => mark.test(text));
}

export const amplify: Format = {
  name: 'amplify',
  clues: [specialCase(IS_JSON, ({ text }) => isAmplifyFile(text))],
  loadReader: () => (require('./read') as typeof import('./read')).readAmplify,
};
