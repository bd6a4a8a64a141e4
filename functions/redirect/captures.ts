import { Placing } from './format';

function place(capture: string, placing: string): string {
  if (placing === Placing.PATH_TO_QUERY) return capture.replace(/[&+=#]/g, (character) => encodeURIComponent(character));
  if (placing === Placing.QUERY_TO_PATH) return capture.replace(/[/\\?+#]/g, (character) => encodeURIComponent(character === '+' ? ' ' : character));
  return placing === Placing.NO_LEADING_SLASH && capture[0] === '/' ? capture.slice(1) : capture;
}

export function fill(template: string, captures: string[]): string {
  const parts = template.split('{');
  let filled = parts[0];
  for (let i = 1; i < parts.length; i++) {
    const capture = captures[parts[i].codePointAt(0)! - 48];
    filled += (USES.placing ? place(capture, parts[i][1]) : capture) + parts[i].slice(2);
  }
  return filled;
}
