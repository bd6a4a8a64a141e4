// Which hosts a server's conditions can be tested on at synth.
import { quote, Refusal } from '../../rules/findings';
import type { Hosts } from '../../rules/hosts';
import { needsName } from '../../rules/late-names';
import { type RegexTest, RequestPart } from '../../rules/model';
import { escapeRegex } from '../../rules/spelling';

/** The hosts that are listed by name, and then the site's own. A site's host that is also listed appears twice. */
export function namedHosts(hosts: Hosts): string[] {
  const listed = hosts.names.filter((name) => name[0] !== '*');
  return hosts.site ? [...listed, hosts.target.host] : listed;
}

/** Whether rules also apply to hosts that are not known by name. */
export function servesUnlistedHosts(hosts: Hosts): boolean {
  return hosts.wildcards.length > 0 || hosts.late.size > 0 || (hosts.site && !hosts.onlyListed);
}

/** A target that holds the request's host is written out for each name, so every name must be known. */
export function requireKnownNames(hosts: Hosts, target: string): void {
  const [name] = hosts.late.keys();
  if (name) throw new Refusal(...needsName(name, `the target ${quote(target)} depends on it`, 'change the target'));
}

/** A test that the request's host is one of these. In a name, "*" stands for any text and "?" for one character. */
export function hostTestFor(names: readonly string[]): RegexTest {
  const globs = names.map((name) => escapeRegex(name).replaceAll('\\*', '.*').replaceAll('\\?', '.'));
  return { source: `^(?:${globs.join('|')})$`, on: RequestPart.HOST };
}
