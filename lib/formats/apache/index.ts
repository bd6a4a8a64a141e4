import { Confidence, type Format } from '../shared/format';

/** A path or a line break must follow the directive or its status, because a table's header may start with "Redirect" too. */
const REDIRECT_WITH_PATH = /^Redirect(Match|Permanent|Temp)?\s+["']?(\w+\s+["']?)?([/^]|\\$)/i;
const OWN_DIRECTIVE = /^(RewriteRule|RewriteEngine|RedirectMatch|<VirtualHost)\s/i;

export const apache: Format = {
  name: 'apache',
  clues: [
    { confidence: Confidence.NAME, holds: ({ name }) => name.endsWith('htaccess') },
    {
      confidence: Confidence.DIRECTIVE,
      holds: (file) => file.hasLine(REDIRECT_WITH_PATH) || file.hasLine(OWN_DIRECTIVE),
    },
  ],
  options: ['basePath'],
  loadReader: () => (require('./read') as typeof import('./read')).readApache,
};
