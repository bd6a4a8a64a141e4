// The canonical form of a URL: its trailing slash, its letter case, and the parameters that it does without.
import { Most, Route } from './format';
import { queryWithout } from './query';
import { visit } from './visit';

/** The path with a final slash, or nothing if its last segment has a dot. */
export function asFolder(path: string): string {
  if (path.includes('.', path.lastIndexOf('/'))) return '';
  return path.endsWith('/') ? path : path + '/';
}

/** Programs ask for these addresses, and want them exactly as they are. */
export function isWellKnown(): boolean {
  return visit.uri.startsWith('/.well-known/');
}

/** Each round takes the text from a capital letter that is not in an escape to the next escape. */
function lowerCase(path: string): string {
  let done = '';
  for (let round = 0; round < Most.REPEATS; round++) {
    const at = (' ' + path).slice(0, Most.UNCHANGED_BYTES).search(/[^%][^%][A-Z]/) + 1;
    if (!at) break;
    const run = path.slice(at).split('%', 1)[0];
    done += path.slice(0, at) + run.toLowerCase();
    path = path.slice(at + run.length);
  }
  return done + path;
}

/** Tidies the request's path and query, for a Location. Gives whether the site must redirect to that itself. */
export function tidy(status: number): boolean {
  const uri = visit.uri;
  const query = visit.query;
  const isSitePage = USES.site && visit.isGet && visit.route === Route.SITE;
  if (visit.isGet && !visit.found && !isWellKnown()) {
    if (CONFIG.lowercasePath) visit.uri = lowerCase(visit.uri);
    if (CONFIG.addsSlash) visit.uri = asFolder(visit.uri) || visit.uri;
    if (CONFIG.removesSlash) visit.uri = (/^.*[^/]/.exec(visit.uri) || '/')[0];
  }
  // A request that is served without a redirect keeps its query.
  if (CONFIG.droppedNames && visit.query && (status !== 200 || isSitePage)) {
    visit.query = queryWithout(CONFIG.droppedNames, CONFIG.droppedStarts);
  }
  return isSitePage && (visit.uri !== uri || visit.query !== query);
}
