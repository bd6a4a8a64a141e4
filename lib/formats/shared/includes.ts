// Included files are not read. Their names tell whether that is worth a warning.

/** Words in the names of files that set up a part of a server which has no say in redirects. */
const OTHER_TOPICS = new Set(
  `mime types params fastcgi uwsgi scgi php fpm proxy upstream upstreams ssl tls cert certs certificate certificates
  snakeoil signed hsts gzip brotli deflate compression cors csp header headers cache caching expires log logs logging
  format formats realip cloudflare resolver charset utf ipv6 ports mpm languages autoindex dirlisting debug modules
  limit limits`.split(/\s+/),
);
const FOLDER_OF_MODULES = /(^|\/)(mods-enabled|modules|modules-enabled|modules\.d|conf\.modules\.d)\/[^/]*$/;
const HINT_OF_REDIRECTS = /redir|rewrite|location|site|vhost|route|\.map$|\*/;

/** False for such files as `mime.types` and `snippets/ssl-params.conf`. */
export function mayHoldRedirects(includedPath: string): boolean {
  const path = includedPath.toLowerCase();
  if (FOLDER_OF_MODULES.test(path)) return false;
  const [name, folder = ''] = path.split('/').reverse();
  if (HINT_OF_REDIRECTS.test(`${folder}/${name}`)) return true;
  return !name.split(/[^a-z\d]+/).some((word) => OTHER_TOPICS.has(word));
}
