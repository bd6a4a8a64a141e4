import { Confidence, type Format, IS_JSON, specialCase } from '../shared/format';

const OWN_KEY = /"(Redirect|RedirectRule|RoutingRules|RedirectAllRequestsTo|IndexDocument)"\s*:/;
const OWN_ELEMENT = /<(RoutingRules?|WebsiteConfiguration)\b/;

export const s3: Format = {
  name: 's3',
  clues: [
    // Beats Vercel and Amplify, whose JSON keys are everyday words.
    specialCase(IS_JSON, ({ text }) => OWN_KEY.test(text), 2),
    { confidence: Confidence.ELEMENT, holds: ({ text }) => OWN_ELEMENT.test(text) },
  ],
  loadReader: () => (require('./read') as typeof import('./read')).readS3,
};
