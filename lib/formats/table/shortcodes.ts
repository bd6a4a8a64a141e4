import { quote, Refusal } from '../../rules/findings';

const SHORTCODE = /\[(userid|userlogin|unixtime|md5|upper|lower|dashes|underscores)\]/;

/** WordPress's Redirection fills these in for each request. Here they would go out as text. */
export function refuseShortcode(target: string): void {
  const [shortcode] = SHORTCODE.exec(target) ?? [];
  if (shortcode)
    throw new Refusal(
      `The target ${quote(target)} has the shortcode ${quote(shortcode)}, which is not supported.`,
      'Write a rule for each URL, with its whole target.',
    );
}
