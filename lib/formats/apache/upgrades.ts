// Recognises the redirects that send a request to its own URL over HTTPS.
import { aliasArguments, isAlias } from './alias';
import type { Directive } from './syntax';

const SECURE_URL = /^https:\/\/(?:%\{(?:HTTP_HOST|SERVER_NAME)\}|([\w.-]+))(?::443)?(.*)$/i;
const WHOLE_PATH_GROUP = /^\^?(\/\??)?\(\.[*+]\)\$?$/;

/** If a redirect keeps the path and goes to HTTPS, the host that it names, or "" for the request's own. */
export function hostOfUpgrade(directive: Directive): string | undefined {
  const [source = '', target = ''] = isAlias(directive) ? aliasArguments(directive).rest : directive.words;
  const [isSecure, host = '', path] = SECURE_URL.exec(target) ?? [];
  if (!isSecure) return undefined;
  const isRegex = directive.name === 'rewriterule' || directive.name === 'redirectmatch';
  const keepsPath = isRegex
    ? /^\/?%\{REQUEST_URI\}$/i.test(path) || (/^\/?\$1$/.test(path) && WHOLE_PATH_GROUP.test(source))
    : (path || '/') === source;
  return keepsPath ? host.toLowerCase() : undefined;
}
