import { quote, Refusal } from './findings';
import { Placing, type Target, type TargetPiece } from './model';
import { parseHost } from './domain-names';

export const LONGEST_URL = 8192;

/** Where a capture was taken from, which decides how it is escaped. `whole` is never escaped. */
export type Captures = Map<string, { index: number; from: 'path' | 'query' | 'whole' }>;

const NEEDS_ESCAPE = /[^\w\-.~!$&'()*+,;=:@/?[\]%\0]+|%(?![\da-f]{2})/gi;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** Percent-encodes what a URL cannot hold, and leaves escapes as they are. */
export function encodeOnce(text: string): string {
  return text.replace(NEEDS_ESCAPE, (run) => encodeURIComponent(run));
}

/** Refuses what is in a URL only by accident: line breaks, tabs, other controls and broken Unicode. */
export function requirePrintable(text: string, what: string): void {
  if (text.length > LONGEST_URL)
    throw new Refusal(
      `The ${what} ${quote(text)} is ${text.length} characters long.`,
      `CloudFront takes URLs of at most ${LONGEST_URL} bytes. Shorten it.`,
    );
  if (/[^ -~]/.test(text) && (/[\0-\x1f]/.test(text) || LONE_SURROGATE.test(text))) {
    throw new Refusal(
      `The ${what} ${quote(text)} holds a control character.`,
      'Remove it, or write it as a percent escape.',
    );
  }
}

// A map names few origins, many times each.
const origins = new Map<string, { origin: string; host: string }>();

function parseOrigin(written: string): { origin: string; host: string } {
  let parsed = origins.get(written);
  if (!parsed) {
    const [, scheme, name, port] = /^(https?):\/\/(.*?)(?::(\d+))?$/i.exec(written)!;
    if (port && (+port < 1 || +port > 65535))
      throw new Refusal(`${quote(written)} has no valid port.`, 'Use a port from 1 to 65535.');
    const host = parseHost(name);
    const secure = scheme.length === 5;
    parsed = {
      host,
      origin: `${secure ? 'https' : 'http'}://${host}${port && +port !== (secure ? 443 : 80) ? `:${+port}` : ''}`,
    };
    origins.set(written, parsed);
  }
  return parsed;
}

function split(url: string, written: string): Target {
  const parts = /^(https?:\/\/[^/?#]*)?([^?#]*)\??([^#]*)(#?)(.*)$/is.exec(url)!;
  if (!parts[1] && parts[2][0] !== '/') {
    throw new Refusal(
      `The target ${quote(written)} is neither an http(s) URL nor a path.`,
      'Start it with "https://" or "/".',
    );
  }
  const { origin, host } = parts[1] ? parseOrigin(parts[1]) : { origin: '', host: '' };
  const target = {
    origin,
    host,
    path: encodeOnce(parts[2]) || '/',
    query: parts[3] && encodeOnce(parts[3]),
    fragment: parts[5] && `#${encodeOnce(parts[5])}`,
  };
  const length = origin.length + target.path.length + target.query.length + target.fragment.length;
  if (length > LONGEST_URL)
    throw new Refusal(
      `The target ${quote(written)} is ${length} bytes long once encoded.`,
      `CloudFront takes URLs of at most ${LONGEST_URL} bytes. Shorten it.`,
    );
  return target;
}

/** The target of a host: a host or a URL. With `keepsSubdomain`, its host may start with `*.`. */
export function parseHostTarget(written: unknown, keepsSubdomain = false): Target {
  if (typeof written !== 'string' || !/^(https?:\/\/)?[^/:]+(:\d+)?([/?#]|$)/i.test(written)) {
    throw new Refusal(
      `${quote(written)} is neither a host nor an http(s) URL.`,
      'Write "www.bulls.example" or "https://www.bulls.example/path".',
    );
  }
  requirePrintable(written, 'target');
  const url = /^https?:\/\//i.test(written) ? written : `https://${written}`;
  if (!/^\w+:\/\/\*\./.test(url)) return split(url, written);
  if (!keepsSubdomain)
    throw new Refusal(
      `The target ${quote(written)} has a wildcard.`,
      'Only a wildcard in hostTargets can have one, as in "*.cows.example": "*.bulls.example".',
    );
  const target = split(url.replace('*.', ''), written);
  return { ...target, origin: target.origin.replace('//', '//*.'), host: `*.${target.host}` };
}

/** The target of a rule: a URL or a path, with its captures in the form that the function fills in. */
export function parseRuleTarget(pieces: readonly TargetPiece[], captures: Captures): Target {
  const references = pieces.filter((piece) => typeof piece !== 'string');
  const written = pieces
    .map((piece) =>
      typeof piece === 'string'
        ? piece
        : (piece.written ?? (/^\w/.test(piece.capture) ? `:${piece.capture}` : piece.capture)),
    )
    .join('');
  requirePrintable(written, 'target');
  const url = (
    references.length ? pieces.map((piece) => (typeof piece === 'string' ? piece : '\0')).join('') : written
  ).replace(/^\/\/(?=[^/])/, 'https://');
  if (!references.length) return split(url, written);
  if (/^(https?:\/\/)[^/?#]*\0/i.test(url) || url[0] === '\0') {
    throw new Refusal(
      `The target ${quote(written)} lets a capture choose the host.`,
      'A visitor could then be sent anywhere. Write the host out, and put a "/" before the capture.',
    );
  }
  const target = split(url, written);
  let next = 0;
  const fill = (text: string, into: 'path' | 'query' | 'fragment'): string =>
    text.replace(/\0/g, () => {
      const reference = references[next++];
      const capture = captures.get(reference.capture);
      if (!capture) {
        const known = [...captures.keys()]
          .filter((name) => !name.endsWith('0') || /^\w/.test(name))
          .map((name) => (/^\w/.test(name) ? `:${name}` : name));
        throw new Refusal(
          `The target ${quote(written)} uses the capture ${quote(reference.capture)}, which the source lacks.`,
          `${known.length ? `The source has ${known.join(', ')}.` : 'The source has no captures.'} For plain text, use match "literal", or write ":" as %3A and "$" as %24.`,
        );
      }
      if (capture.index > 70)
        throw new Refusal(
          `The target ${quote(written)} uses a capture past the 70th.`,
          'Use (?:...) for groups that the target does not need.',
        );
      let placing = Placing.AS_IS;
      if (reference.withoutLeadingSlash) placing = Placing.NO_LEADING_SLASH;
      else if (capture.from === 'path' && into === 'query') placing = Placing.PATH_TO_QUERY;
      else if (capture.from === 'query' && into === 'path') placing = Placing.QUERY_TO_PATH;
      return `{${String.fromCharCode(48 + capture.index)}${placing}`;
    });
  return {
    ...target,
    written,
    path: fill(target.path, 'path'),
    query: fill(target.query, 'query'),
    fragment: fill(target.fragment, 'fragment'),
  };
}

/** Finds the `:name` and `$1` references in a target's text. What only looks like one is left as text. */
export function findCaptures(text: string, captures: Captures, regex: boolean): TargetPiece[] {
  const pieces: TargetPiece[] = [];
  const longestFirst = [...captures.keys()].sort((a, b) => b.length - a.length);
  let at = 0;
  for (const found of text.matchAll(/:([a-z_]\w*)|\$(\d)|\$<(\w+)>/gi)) {
    if (found.index < at) continue;
    const [whole, name, digit, group] = found;
    const rest = text.slice(found.index + (name ? 1 : 0));
    const known = longestFirst.find((one) => rest.startsWith(one) && !(name && /\w/.test(rest[one.length] ?? '')));
    // "Special:Search" and "#:~:text" are ordinary in URLs.
    const ordinary = name
      ? name !== 'splat' &&
        (regex ||
          (/[\w~]/.test(text[found.index - 1] ?? '') &&
            (!captures.size || !/^[a-z]/.test(name) || text[found.index - 1] === '~')))
      : !regex && !captures.size;
    if (!known && ordinary) continue;
    pieces.push(text.slice(at, found.index), { capture: known ?? name ?? group ?? `$${digit}` });
    at = found.index + (known ? known.length + (name ? 1 : 0) : whole.length);
  }
  return [...pieces, text.slice(at)];
}
