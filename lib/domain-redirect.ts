import { Annotations, Duration, Token } from 'aws-cdk-lib';
import type * as acm from 'aws-cdk-lib/aws-certificatemanager';
import type * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import type * as cloudwatch from 'aws-cdk-lib/aws-cloudwatch';
import type * as s3 from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { bareZoneId } from '../functions/provider/zone-id';
import { build } from './pipeline';
import type { Provisioning } from './pipeline/sidecar';
import { isInCutover, NOTE_ON_FIRST_STAGE } from './plan/cutover';
import { makesRecords } from './plan/provisioning';
import { reasonsForHandler, reasonsForStore, reasonsForTest } from './resources/asset-reasons';
import { Assets } from './resources/assets';
import { readDistribution } from './resources/behaviors';
import { checkCoverage } from './resources/check-certificate';
import { checkDelegation } from './resources/check-delegation';
import { checkProvisioning, warnOfUnguardedPrefix } from './resources/check-props';
import { checkAtSynth } from './resources/check-stage';
import { EdgeFunction } from './resources/edge-function';
import { checkOriginCanForward } from './resources/forwarding';
import { toBuildOptions } from './resources/build-options';
import { checkLogBucket, logBucketFor } from './resources/log-bucket';
import { checkLookups, isDummy } from './resources/lookups';
import { NameTokens } from './resources/name-tokens';
import { provisionSites } from './resources/provision-sites';
import { warnOfUnknownProps } from './resources/unknown-props';
import { Zones } from './resources/zones';
import type { DomainRedirectProps, RedirectMetricOptions } from './props/domain-redirect-props';
import { Findings, quote, Refusal } from './rules/findings';
import { parseDomainName } from './rules/domain-names';
import type { SimulatedResponse, SimulateOptions } from './props/simulate-options';
import { planSites, type Site } from './plan/sites';

/**
 * Redirects whole domains, and paths on them, over HTTPS: alias records, a certificate, a distribution and a function.
 */
export class DomainRedirect extends Construct {
  /** Every name that is served, in punycode and sorted. Those that hold a token come last. */
  public readonly domainNames: string[];
  /** The one distribution, or one for each registrable domain in order of name. */
  public readonly distributions: cloudfront.Distribution[] = [];
  /** Their certificates, in the same order. */
  public readonly certificates: acm.ICertificate[] = [];
  /** The function that answers. */
  public readonly function: cloudfront.Function;
  /** The store of rules, if they do not fit in the function. */
  public readonly store?: cloudfront.KeyValueStore;
  /** The bucket that access logs go to: the one that was given, or the one that `enableLogging` made. */
  public readonly logBucket?: s3.IBucket;

  private readonly edge: EdgeFunction;
  private readonly tokens: NameTokens;
  private readonly sites: Site[];

  constructor(scope: Construct, id: string, props: DomainRedirectProps) {
    super(scope, id);
    const findings = new Findings();
    warnOfUnknownProps('DomainRedirect', props, findings);
    const tokens = new NameTokens(this, props.domainNames);
    this.tokens = tokens;
    const withStandIns = {
      ...props,
      domainNames: tokens.hide(props.domainNames),
      cutoverNames: tokens.hide(props.cutoverNames),
    };
    const built = build(toBuildOptions({ ...withStandIns, hasOrigin: !!props.origin }, findings), findings);
    const { hosts } = built.settings;
    const names = hosts.allNames;
    const needsZones = makesRecords(props) || !props.certificate;
    const zones = needsZones ? new Zones(this, hosts, tokens, props, findings) : undefined;
    this.logBucket = logBucketFor(this, props, findings);
    const withBucket = { ...withStandIns, logBucket: this.logBucket };
    checkProvisioning({ ...withBucket, target: tokens.hide(props.target) }, names, findings);
    this.domainNames = tokens.restore(names);
    this.sites = planSites(names, { ...props, ownCertificate: !!props.certificate }, findings);

    const assets = new Assets(this, () => [
      ...reasonsForStore(built),
      ...reasonsForTest(props),
      ...reasonsForHandler(this, props, zones?.group(names)),
    ]);
    this.edge = new EdgeFunction(this, built, findings, {
      assets,
      testOnDeploy: props.testOnDeploy,
      provisioning: () => provisioningOf(withStandIns, names, zones),
    });
    this.function = this.edge.function;
    this.store = this.edge.store;

    const shared = { props: withBucket, zones, tokens, edgeFunction: this.function, assets };
    const provisioned = provisionSites(this, this.sites, shared);
    for (const { certificate, distribution } of provisioned) {
      this.certificates.push(certificate);
      this.distributions.push(distribution);
    }
    if (props.cutover === 'certificate') Annotations.of(this).addInfo(NOTE_ON_FIRST_STAGE);

    checkAtSynth({
      construct: this,
      movingNames: names.filter((name) => isInCutover(name, withStandIns)),
      check: (found) => {
        const resources = this.distributions.map(({ node }) => node.defaultChild as cloudfront.CfnDistribution);
        if (props.origin) checkOriginCanForward(built, readDistribution(resources[0]), found);
        const usedZones = zones?.holding(names);
        checkLookups(this, props, usedZones, found);
        for (const zone of provisioned.flatMap((one) => one.unguardedZones)) warnOfUnguardedPrefix(zone, found);
        if (props.logBucket) checkLogBucket(props.logBucket, found);
        if (props.certificate) {
          for (const [i, distribution] of resources.entries())
            checkCoverage(
              { construct: this, distribution, names: tokens.restore(this.sites[i].names) },
              withStandIns,
              found,
            );
        } else {
          checkDelegation(this, usedZones!, found);
        }
      },
    });
  }

  /** What a URL gets from the synthesised function and store. It needs no AWS account. */
  public simulate(url: string, options: SimulateOptions = {}): SimulatedResponse {
    return this.edge.simulate(url, options);
  }

  /** The number of requests. Like every metric here it is in us-east-1, wherever the stack is. */
  public metricRequests(options: RedirectMetricOptions = {}): cloudwatch.Metric {
    return this.cloudFrontMetric('Requests', 'Sum', options);
  }

  /**
   * The percentage of answers with a 5xx status. A store that cannot be read shows here, and not as a function error.
   */
  public metric5xxErrorRate(options: RedirectMetricOptions = {}): cloudwatch.Metric {
    return this.cloudFrontMetric('5xxErrorRate', 'Average', options);
  }

  /** The number of times that the function failed to run. */
  public metricFunctionErrors(options: RedirectMetricOptions = {}): cloudwatch.Metric {
    return this.cloudFrontMetric('FunctionExecutionErrors', 'Sum', options);
  }

  /** The number of times that the function was throttled. */
  public metricFunctionThrottles(options: RedirectMetricOptions = {}): cloudwatch.Metric {
    return this.cloudFrontMetric('FunctionThrottles', 'Sum', options);
  }

  /** The highest share of its allowed time that the function used, in percent. */
  public metricComputeUtilization(options: RedirectMetricOptions = {}): cloudwatch.Metric {
    return this.cloudFrontMetric('FunctionComputeUtilization', 'Maximum', options);
  }

  /** The days until the certificate expires. ACM renews at 45, so fewer than 40 means that renewal has failed. */
  public metricCertificateExpiry(options: RedirectMetricOptions = {}): cloudwatch.Metric {
    const dimensionsMap = { CertificateArn: this.certificates[this.siteOf(options)].certificateArn };
    return globalMetric({
      namespace: 'AWS/CertificateManager',
      metricName: 'DaysToExpiry',
      dimensionsMap,
      statistic: 'Minimum',
      period: Duration.days(1),
      ...options,
    });
  }

  private cloudFrontMetric(metricName: string, statistic: string, options: RedirectMetricOptions): cloudwatch.Metric {
    const dimensionsMap: Record<string, string> = {
      DistributionId: this.distributions[this.siteOf(options)].distributionId,
      Region: 'Global',
    };
    if (metricName.startsWith('Function')) dimensionsMap.FunctionName = this.function.functionName;
    return globalMetric({ namespace: 'AWS/CloudFront', metricName, dimensionsMap, statistic, ...options });
  }

  private siteOf({ domainName }: RedirectMetricOptions): number {
    if (domainName === undefined && this.sites.length === 1) return 0;
    const findings = new Findings();
    const index = findings.attempt('domainName', () => {
      const fix = `Choose one, as in { domainName: ${quote(this.domainNames[0])} }.`;
      if (domainName === undefined) throw new Refusal('There are several distributions.', fix);
      const name = parseDomainName(this.tokens.hide(domainName));
      const found = this.sites.findIndex(({ names }) => names.includes(name));
      if (found < 0) throw new Refusal(`${quote(domainName)} is not served.`, fix);
      return found;
    });
    findings.throwIfErrors(this.node.path);
    return index!;
  }
}

function provisioningOf(props: DomainRedirectProps, names: string[], zones: Zones | undefined): Provisioning {
  return {
    hostedZones: zones?.group(names).map(({ zoneName, hasPrefix, properties }) => ({
      zoneName,
      hostedZoneId: ifKnown(bareZoneId(properties.ZoneId)),
      hasPrefix: hasPrefix || undefined,
      roleArn: ifKnown(properties.RoleArn),
      hasRole: !!properties.RoleArn,
    })),
    ownCertificate: !!props.certificate,
    certificateArn: ifKnown(props.certificate?.certificateArn),
    createRecords: props.createRecords,
    cutover: props.cutover,
    cutoverNames: props.cutoverNames,
    migrateFromHttpsRedirect: props.migrateFromHttpsRedirect,
  };
}

function ifKnown(value?: string): string | undefined {
  return Token.isUnresolved(value) || isDummy(value) ? undefined : value;
}

function globalMetric(props: cloudwatch.MetricProps): cloudwatch.Metric {
  const { Metric } = require('aws-cdk-lib/aws-cloudwatch') as typeof cloudwatch;
  return new Metric({ region: 'us-east-1', ...props });
}
