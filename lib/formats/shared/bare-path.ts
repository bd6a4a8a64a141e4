/** A word, splat or placeholder. With a dot it could be a host, unless it ends as the name of a page does. */
const PLAIN_SEGMENT = /^:?[\p{L}\d_%~*-]+(\.([sx]?html?|php|aspx?|jsp|pdf|xml|txt))?$/iu;
const SOURCE_FILE = /\.(md|rst|ipynb)$/;

/** Adds the slash that a path lacks at its start. What could be a host, a URL or a source file stays as it is. */
export function withLeadingSlash(text: string): string {
  const [firstSegment] = text.split(/[/?#]/, 1);
  return PLAIN_SEGMENT.test(firstSegment) && !SOURCE_FILE.test(text) ? `/${text}` : text;
}
