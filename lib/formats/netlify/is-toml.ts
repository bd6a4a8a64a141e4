const TOML_HEADING = /^[^\S\n]*(\[\[\s*redirects\s*\]\]|\[build[\].]|redirects\s*=\s*\[)/m;

export function isToml(text: string): boolean {
  return TOML_HEADING.test(text);
}
