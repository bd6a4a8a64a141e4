const { getTransformedRoutes } = require('@vercel/routing-utils');

/** What Vercel's own translation of a config into routes gives for a path, as "status location", if anything. */
function vercelAnswer(redirects, path) {
  for (const { src, status, headers } of getTransformedRoutes({ redirects }).routes) {
    const groups = new RegExp(src).exec(path);
    if (!groups) continue;
    const location = headers.Location.replace(/\$(\d)/g, (_, n) => groups[n] ?? '');
    return `${status} ${location.replace(/^\//, 'https://www.bulls.example/')}`;
  }
  return undefined;
}

module.exports = { vercelAnswer };
