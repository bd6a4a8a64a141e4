import { quote, Refusal } from '../../rules/findings';
import { PLAIN_HTTP_FIX } from '../shared/conditions';
import { shortLines } from '../shared/limits';
import type { ReadContext, Reader } from '../shared/reader';
import { redirectsElsewhere } from './answers';
import { conditionsOf, routesOf } from './drafts';
import { Maps } from './map';
import { Script } from './script';
import { audiencesOf, firstNameOf, namesOf } from './servers';
import { type Directive, directivesOf, everyDirective, named } from './syntax';
import { reportUnread } from './unread';

const MOST_SERVERS = 10_000;

function isOfConfig({ words: [name], children }: Directive): boolean {
  return !!children || name === 'rewrite' || name === 'return';
}

function reportIdleServer(context: ReadContext, server: Directive): void {
  const names = namesOf(server);
  if (!everyDirective([server]).some((one) => redirectsElsewhere(one, names))) return;
  if (names.length && !names.some((name) => context.settings.hosts.serves(name))) {
    const message = `${quote(names[0])} is not served, which leaves out the redirects of its server.`;
    context.warn('unserved-host', server.line, message, 'Add the host to domainNames to use its rules.');
  } else {
    const message = "Other servers take this one's hosts, so its redirects are left out.";
    const fix = `${PLAIN_HTTP_FIX} Move them to the server that answers.`;
    context.warn('no-effect', server.line, message, fix);
  }
}

export const readNginx: Reader = (context) => {
  const top = directivesOf(shortLines(context.text()).join('\n'));
  if (!top.some(isOfConfig)) {
    new Maps(context, [], top).applyRest([]);
    return;
  }
  const bareEntries = top.filter(({ words }) => /^[/~]/.test(words[0]));
  const maps = new Maps(context, everyDirective(top), bareEntries);
  reportUnread(context, top);

  const http = named(top, 'http').flatMap(({ children }) => children ?? []);
  const servers = named([...top, ...http], 'server').filter(({ children }) => children);
  if (servers.length > MOST_SERVERS)
    throw new Refusal(`The file has more than ${MOST_SERVERS} servers.`, 'Remove those of hosts that are not served.');
  const { hosts } = context.settings;

  // Lines outside any server are a fragment, for every host.
  const everyone = audiencesOf([], hosts, false).get(undefined);
  if (everyone) new Script(context, maps, everyone).readServer(top);

  const audiences = audiencesOf(servers, hosts, http.length > 0);
  for (const server of servers) {
    const audience = audiences.get(server);
    if (audience) new Script(context, maps, audience, firstNameOf(server)).readServer(server.children!);
    else reportIdleServer(context, server);
  }
  const untaken = servers.length ? audiences.get(undefined) : undefined;
  maps.applyRest(untaken ? routesOf([], untaken).map((route) => conditionsOf(route)) : []);
};
