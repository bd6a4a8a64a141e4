import type { Reader } from '../shared/reader';
import { parseFolder, warnOfSubfolder } from './folder';
import { ServerReader } from './server-reader';
import { serversOf } from './servers';
import { directivesOf } from './syntax';
import { withDefinitions } from './variables';

export const readApache: Reader = (context) => {
  const folder = parseFolder(context.basePath);
  const directives = withDefinitions(directivesOf(context.text()));
  if (!folder) warnOfSubfolder(directives, context);
  const servers = serversOf(directives, context.settings.hosts);
  for (const server of servers) new ServerReader(server, servers, context, folder).read();
};
