// The curl line that `serve` prints.
import { dependsOnVisitor } from '../../rules/conditions';
import { redirectFor } from '../shared/choose-redirect';
import { hostSamples, ruleSamples, type Sample } from '../../samples/requests';
import type { LoadedRedirect } from '../shared/loaded-redirect';

const RULES_TRIED = 20;
const SAFE_IN_A_SHELL = /^[\w:/.%-]+$/;

function shellWord(text: string): string {
  return SAFE_IN_A_SHELL.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** A request that the function answers itself, since an origin may be unknown or not deployed yet. */
function answeredSample(redirects: readonly LoadedRedirect[]): Sample | undefined {
  const homePages = redirects.flatMap(hostSamples).filter(({ wire }) => wire.resource === '/');
  const overHttps = homePages.filter(({ wire }) => wire.scheme === 'https');
  const ofRules = redirects.flatMap((redirect) => ruleSamples(redirect, RULES_TRIED));
  const plainGets = ofRules.filter(({ wire, rule }) => wire.method === 'GET' && !dependsOnVisitor(rule?.conditions));
  return [...overHttps, ...plainGets, ...homePages].find(({ wire }) => {
    const status = redirectFor(redirects, wire.host)?.answer(wire).status;
    return status !== undefined && status < 500;
  });
}

interface Suggestion {
  readonly curl: string;
  readonly needsOrigin: boolean;
}

export function suggestCurl(redirects: readonly LoadedRedirect[], port: number, certificate: string): Suggestion {
  const answered = answeredSample(redirects);
  const { url, wire } = answered ?? hostSamples(redirects[0])[0];
  const connectTo = `${wire.host}:${wire.scheme === 'https' ? 443 : 80}:127.0.0.1:${port}`;
  const flags = /[[\]{}]/.test(url) ? '-i --globoff' : '-i';
  return {
    curl: `curl ${flags} --noproxy '*' --cacert '${certificate}' --connect-to ${connectTo} ${shellWord(url)}`,
    needsOrigin: !answered && !redirects[0].definition.origin,
  };
}
