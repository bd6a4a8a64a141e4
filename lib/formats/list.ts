import { quote, Refusal } from '../rules/findings';
import { amplify } from './amplify';
import { apache } from './apache';
import { cloudflare } from './cloudflare';
import { data } from './data';
import { firebase } from './firebase';
import { ghost } from './ghost';
import { lighttpd } from './lighttpd';
import { netlify } from './netlify';
import { nginx } from './nginx';
import { s3 } from './s3';
import type { Format } from './shared/format';
import type { Sample } from './shared/sample';
import { table } from './table';
import { refuseIfUnsupported, UNSUPPORTED_CLUES } from './unsupported';
import { vercel } from './vercel';
import { wordpress } from './wordpress';

/** Messages list the formats in this order. If two clues have the same confidence, the earlier format wins. */
const ALL_FORMATS: readonly Format[] = [
  table,
  netlify,
  cloudflare,
  vercel,
  apache,
  nginx,
  s3,
  lighttpd,
  amplify,
  firebase,
  ghost,
  wordpress,
  data,
];

export const FORMATS = ALL_FORMATS.map(({ name }) => name);

export function detectFormat(file: Sample): Format {
  const clues = ALL_FORMATS.flatMap(({ name, clues: own }) => own.map((clue) => ({ name, clue })));
  clues.push(...UNSUPPORTED_CLUES);
  clues.sort((a, b) => b.clue.confidence - a.clue.confidence);
  const best = clues.find(({ clue }) => clue.holds(file));
  if (best) return formatNamed(best.name);
  throw new Refusal(
    'Its format cannot be detected from its name or content.',
    `Set its format: ${FORMATS.slice(0, -1).join(', ')} or ${FORMATS.at(-1)}.`,
  );
}

export function formatNamed(name: string): Format {
  refuseIfUnsupported(name);
  const format = ALL_FORMATS.find((one) => one.name === name);
  if (!format) throw new Refusal(`${quote(name)} is not a format.`, `Use one of ${FORMATS.join(', ')}.`);
  return format;
}
