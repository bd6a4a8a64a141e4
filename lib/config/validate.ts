import Ajv, { type ErrorObject } from 'ajv';
import { closest, distance } from 'fastest-levenshtein';
import { type Problem, quote } from '../rules/findings';
import { CONFIG_SCHEMA } from './schema';

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys to values',
};
/** What other tools call our keys. */
const SYNONYMS: Record<string, string> = {
  from: 'source',
  to: 'target',
  destination: 'target',
  domains: 'domainNames',
  redirects: 'rules',
  certificate: 'certificateArn',
  logBucket: 'logBucketName',
  id: 'hostedZoneId',
  name: 'zoneName',
};

function suggest(key: string, known: string[]): string {
  const lower = known.map((name) => name.toLowerCase());
  const nearest = closest(key.toLowerCase(), lower);
  const guess = known.includes(SYNONYMS[key])
    ? SYNONYMS[key]
    : distance(key.toLowerCase(), nearest) <= Math.max(2, key.length / 3) && known[lower.indexOf(nearest)];
  return guess
    ? `Did you mean ${quote(guess)}?`
    : `The keys here are ${known.filter((name) => name[0] !== '$').join(', ')}.`;
}

function toProblem({ keyword, instancePath, params, data, parentSchema }: ErrorObject): Problem {
  const place = instancePath
    .split('/')
    .slice(1)
    .map((step) => (/^\d+$/.test(step) ? `[${step}]` : /^\w+$/.test(step) ? `.${step}` : `[${quote(step)}]`))
    .join('')
    .slice(1);
  const within = (key: string): string => (place ? `${place}.${key}` : key);
  switch (keyword) {
    case 'additionalProperties':
      return {
        place: within(params.additionalProperty),
        message: `There is no key ${quote(params.additionalProperty)}.`,
        fix: suggest(params.additionalProperty, Object.keys(parentSchema!.properties)),
      };
    case 'required':
      return {
        place: within(params.missingProperty),
        message: 'This key is missing.',
        fix: `Add it. ${parentSchema!.properties[params.missingProperty].description}`,
      };
    case 'enum':
      return {
        place,
        message: `${quote(data)} is not one of the choices.`,
        fix: `Use one of ${params.allowedValues.join(', ')}.`,
      };
    case 'type':
      return {
        place,
        message: `${data === null ? 'The value is empty' : `The value is ${quote(data)}`}.`,
        fix: `Give ${[params.type]
          .flat()
          .map((type: string) => TYPE_NAMES[type])
          .join(' or ')}${params.type === 'string' && typeof data === 'number' ? ', in quotes' : ''}.`,
      };
    default:
      return { place, message: `${quote(data)} is not valid.`, fix: parentSchema!.description };
  }
}

/** Where a config departs from its schema. */
export function validateConfig(config: unknown): Problem[] {
  const validate = new Ajv({
    allErrors: true,
    verbose: true,
    strict: false,
    validateSchema: false,
    meta: false,
  }).compile(CONFIG_SCHEMA);
  return validate(config) ? [] : validate.errors!.map(toProblem);
}
