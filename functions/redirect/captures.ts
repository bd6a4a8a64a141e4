import { Placing } from './format';
import { replaceEach } from './spelling';

export function place(capture: string, placing: string): string {
  if (placing === Placing.AS_IS) return capture;
  if (placing === Placing.NO_LEADING_SLASH) return capture[0] === '/' ? capture.slice(1) : capture;
  const special = placing === Placing.PATH_TO_QUERY ? '&+=#' : '/\\?+#';
  let placed = capture;
  for (let i = 0; i < special.length; i++) {
    placed = replaceEach(
      placed,
      special[i],
      special[i] === '+' && placing === Placing.QUERY_TO_PATH ? '%20' : encodeURIComponent(special[i]),
    );
  }
  return placed;
}
