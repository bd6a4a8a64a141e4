import type { Problem } from '../../rules/findings';
import { toVisit, toWire } from '../../simulator/event';
import { type Address, parseAddress } from '../shared/addresses';
import { redirectServing } from '../shared/choose-redirect';
import type { Sample } from '../../samples/requests';
import type { LoadedRedirect } from '../shared/loaded-redirect';
import { difference, REDEPLOY } from './comparison';
import type { LiveClient, Presented } from './live-client';

export interface ViaOptions {
  readonly via?: string;
  readonly httpPort?: number;
}

const MOST_HOPS = 10;

const isRedirect = (status: number): boolean => status >= 300 && status < 400;
const isBroken = (status: number): boolean => status === 404 || status === 410 || status >= 500;

/** Asks the live service, and keeps the certificates and targets that it meets. */
export class Verifier {
  readonly certificates = new Map<string, Presented>();
  readonly targets = new Set<string>();
  asked = 0;
  /** Schemes and hosts that gave no answer at first. Each is reported once. */
  private readonly down = new Set<string>();
  private readonly via?: Address;

  constructor(
    private readonly redirects: LoadedRedirect[],
    private readonly client: LiveClient,
    private readonly options: ViaOptions,
  ) {
    this.via = options.via === undefined ? undefined : parseAddress(options.via, '--via');
  }

  async compare(redirect: LoadedRedirect, { url, wire, rule }: Sample): Promise<Problem[]> {
    const site = `${wire.scheme}://${wire.host}`;
    if (this.down.has(site)) return [];
    const expected = redirect.answer(wire);
    const isByOwnCode = !!redirect.beforeOwnCode(wire)?.passed;
    if (expected.headers.location && !isByOwnCode && (rule || wire.resource === '/'))
      this.targets.add(expected.headers.location.split('#')[0]);
    const place = rule ? `${url} (${redirect.definition.locate(rule.place)})` : url;
    this.asked++;
    try {
      const reply = await this.client.ask(wire, this.addressFor(wire.scheme));
      if (reply.certificate && !this.certificates.has(wire.host)) this.certificates.set(wire.host, reply.certificate);
      const message = difference(url, expected, reply, isByOwnCode);
      return message ? [{ place, message, fix: REDEPLOY }] : [];
    } catch (error) {
      if (this.down.has(site)) return [];
      if (!rule) this.down.add(site);
      return [
        {
          place,
          message: `The request failed: ${(error as Error).message}.`,
          fix: 'Check DNS, or connect to the distribution directly with --via.',
        },
      ];
    }
  }

  async reach(target: string): Promise<Problem[]> {
    const problem = (message: string): Problem[] => [
      { place: target, message, fix: 'Point its rule at a page that exists.' },
    ];
    try {
      for (let url = target, hops = 0; hops < MOST_HOPS; hops++) {
        const wire = toWire(url);
        const isOurs = redirectServing(this.redirects, toVisit(wire).host);
        const via = isOurs ? this.addressFor(wire.scheme) : undefined;
        const { status, headers } = await this.client.ask(wire, via);
        const where = hops ? ` at ${url}` : '';
        if (isBroken(status)) return problem(`The target returns ${status}${where}.`);
        if (!isRedirect(status) || !headers.location) return [];
        url = new URL(headers.location, url).href;
      }
      return problem('The target keeps redirecting.');
    } catch (error) {
      return problem(`The target cannot be reached: ${(error as Error).message}.`);
    }
  }

  private addressFor(scheme: string): Address | undefined {
    if (!this.via || scheme !== 'http') return this.via;
    const { host, port } = this.via;
    const usualPort = port === 443 ? 80 : port;
    return { host, port: this.options.httpPort ?? usualPort };
  }
}
