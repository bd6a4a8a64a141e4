import { Stack } from 'aws-cdk-lib';
import type * as acm from 'aws-cdk-lib/aws-certificatemanager';
import type * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import type * as route53 from 'aws-cdk-lib/aws-route53';
import { Construct } from 'constructs';
import { build } from './build';
import { checkCertificateNames, createCertificate } from './private/certificate';
import { createDistribution } from './private/distribution';
import { EdgeFunction } from './private/edge-function';
import { toBuildOptions } from './private/options';
import { createRecords } from './private/records';
import { assignZones } from './private/zones';
import type { RedirectOptions } from './props';
import { Findings } from './rules/findings';
import type { SimulatedResponse, SimulateOptions } from './simulation';

/** The props of `DomainRedirect`. */
export interface DomainRedirectProps extends RedirectOptions {
  /** The hosts that redirect. `*.cows.example` is a wildcard. */
  readonly domainNames: string[];
  /**
   * The public zones of the names. Each name goes to the longest that holds it.
   * @default - looked up by registrable domain
   */
  readonly hostedZones?: route53.IHostedZone[];
}

/** Redirects whole domains, and paths on them, over HTTPS: alias records, a certificate, a distribution and a function. */
export class DomainRedirect extends Construct {
  /** Every name that is served, in punycode and sorted. */
  public readonly domainNames: string[];
  /** The distributions that serve the names. */
  public readonly distributions: cloudfront.Distribution[];
  /** Their certificates, in the same order. */
  public readonly certificates: acm.ICertificate[];
  /** The function that answers. */
  public readonly function: cloudfront.Function;
  /** The store of rules, if they do not fit in the function. */
  public readonly store?: cloudfront.KeyValueStore;

  private readonly edge: EdgeFunction;

  constructor(scope: Construct, id: string, props: DomainRedirectProps) {
    super(scope, id);
    const findings = new Findings();
    const built = build(toBuildOptions(props, findings), findings);
    const { hosts } = built.settings;
    const zones = assignZones(this, hosts, props.hostedZones, findings);
    checkCertificateNames(hosts.names, findings);
    if (Stack.of(this).region !== 'us-east-1') findings.error('env', 'The stack is not in us-east-1.', 'CloudFront takes its certificate from us-east-1. Put the stack there.');

    this.edge = new EdgeFunction(this, built, findings);
    this.function = this.edge.function;
    this.store = this.edge.store;
    this.domainNames = hosts.names;
    this.certificates = [createCertificate(this, hosts.names, zones)];
    this.distributions = [createDistribution(this, hosts.names, this.certificates[0], this.function)];
    createRecords(this, hosts.names, zones, this.distributions[0]);
  }

  /** What a URL gets from the synthesised function and store. It needs no AWS account. */
  public simulate(url: string, options: SimulateOptions = {}): SimulatedResponse {
    return this.edge.simulate(url, options);
  }
}
