// The canonical form of a URL: its trailing slash, its letter case, and the parameters that it does without.
import { Most, Route } from './format';
import { visit } from './visit';

/** The path with a final slash, or nothing if its last segment has a dot. */
export function asFolder(path: string): string {
  if (path.includes('.', path.lastIndexOf('/'))) return '';
  return path.endsWith('/') ? path : path + '/';
}

/** Clients such as certificate authorities need these paths exactly as they are. */
export function isWellKnown(): boolean {
  return visit.uri.startsWith('/.well-known/');
}

/** Cuts out the first runs of text that the regex finds, or puts them in lower case. */
function rework(text: string, run: RegExp, lowers?: boolean): string {
  let done = '';
  for (let round = 0; round < Most.RUNS; round++) {
    const found = run.exec(text);
    if (!found) break;
    done += text.slice(0, found.index) + (lowers ? found[0].toLowerCase() : '');
    text = text.slice(found.index + found[0].length);
  }
  return done + text;
}

/** A run starts at a capital letter that is not in an escape, and takes in ASCII up to the next escape. */
function lowerCase(path: string): string {
  return rework(path, /[A-Z](?<!%.|%..)[ -$&-~]*/, true);
}

/** Tidies the request's path and query. Returns true if a page of the site must redirect to its tidy URL. */
export function tidy(status: number): boolean {
  const uri = visit.uri;
  const query = visit.query;
  const isSitePage = USES.site && visit.isGet && visit.route === Route.SITE;
  if (visit.isGet && !visit.found && visit.route !== Route.AS_IT_IS && !isWellKnown()) {
    if (CONFIG.lowercasePath) visit.uri = lowerCase(visit.uri);
    if (CONFIG.addsSlash) visit.uri = asFolder(visit.uri) || visit.uri;
    if (CONFIG.removesSlash) visit.uri = (/^.*[^/]/.exec(visit.uri) || '/')[0];
  }
  // A request that is served without a redirect keeps its query.
  if (CONFIG.dropped && query && (status !== 200 || isSitePage)) {
    visit.query = rework('&' + query, CONFIG.dropped).slice(1);
  }
  return isSitePage && (visit.uri !== uri || visit.query !== query);
}
