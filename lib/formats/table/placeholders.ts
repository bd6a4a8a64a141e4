/** `:name` at the start of a segment or of a value, `{name}`, `<name>` or `[name]`. */
const PLACEHOLDER = /(?<=[/=]):[a-z_]\w*|\{[a-z_]\w*\}|<[a-z_]\w*>|\[(?:\.{3})?[a-z_]\w*\]/gi;

/** Text of the source that looks like a placeholder, and that the target has too. */
export function repeatedPlaceholder(source: string, target = ''): string | undefined {
  const isInTarget = (name: string): boolean =>
    target.split(name).some((after, i) => i > 0 && (name[0] !== ':' || !/^\w/.test(after)));
  return source.match(PLACEHOLDER)?.find(isInTarget);
}
