import { Annotations, type App, CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { OriginProtocolPolicy } from 'aws-cdk-lib/aws-cloudfront';
import { HttpOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import { HostedZone } from 'aws-cdk-lib/aws-route53';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { DomainRedirect, type DomainRedirectProps } from '../lib';
import { type Config, type ConfigFile, withLines } from '../lib/config/load';
import { CONFIG_CONSTRUCT_ID, DEFAULT_STACK_NAME } from '../lib/config/defaults';

function originAt({ protocol, hostname, port, pathname }: URL): HttpOrigin {
  const secure = protocol === 'https:';
  return new HttpOrigin(hostname, {
    protocolPolicy: secure ? OriginProtocolPolicy.HTTPS_ONLY : OriginProtocolPolicy.HTTP_ONLY,
    [secure ? 'httpsPort' : 'httpPort']: +port || undefined,
    originPath: pathname === '/' ? undefined : pathname,
  });
}

function duration(seconds?: number): Duration | undefined {
  return seconds === undefined ? undefined : Duration.seconds(seconds);
}

type Settings = Omit<Config, 'stackName' | 'account' | 'region'>;

/** What a loaded config holds for the app and the command, and the construct would warn of. */
const NOT_PROPS = ['$schema', 'acknowledge', 'hasOrigin'];

function withoutConfigKeys(settings: object): object {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => !NOT_PROPS.includes(key)));
}

/** Makes the CDK's objects for what a config names by id, name or URL. */
function propsOf(stack: Stack, settings: Settings): DomainRedirectProps {
  const { hostedZones, certificateArn, logBucketName, origin, maxAge, hsts, ...rest } = settings;
  const roles = hostedZones?.flatMap(({ zoneName, roleArn }) => (roleArn ? [[zoneName, roleArn]] : []));
  return {
    ...(withoutConfigKeys(rest) as DomainRedirectProps),
    maxAge: duration(maxAge),
    hsts: { ...hsts, maxAge: duration(hsts?.maxAge) },
    hostedZones: hostedZones?.map((zone, i) => HostedZone.fromHostedZoneAttributes(stack, `Zone${i}`, zone)),
    zoneRoles: Object.fromEntries(roles ?? []),
    certificate: certificateArn ? Certificate.fromCertificateArn(stack, 'Certificate', certificateArn) : undefined,
    origin: origin ? originAt(new URL(origin)) : undefined,
    logBucket: logBucketName ? Bucket.fromBucketName(stack, 'Logs', logBucketName) : undefined,
  };
}

/** The stack that a config file describes. The ids here must not change: they are part of every logical id. */
export function redirectFromConfig(app: App, file: ConfigFile, defaultAccount?: string): DomainRedirect {
  const { stackName = DEFAULT_STACK_NAME, account = defaultAccount, region = 'us-east-1', ...settings } = file.config;
  // Indentation is a third of a template, and many domains need the room.
  const suppressTemplateIndentation = settings.layout === 'per-domain' || undefined;
  const stack = new Stack(app, stackName, { env: { account, region }, suppressTemplateIndentation });
  for (const id of file.config.acknowledge ?? []) Annotations.of(stack).acknowledgeWarning(id);
  const redirect = withLines(file, () => new DomainRedirect(stack, CONFIG_CONSTRUCT_ID, propsOf(stack, settings)));
  if (redirect.logBucket && !settings.logBucketName) {
    new CfnOutput(stack, 'LogBucketName', {
      description: 'Where access logs go.',
      value: redirect.logBucket.bucketName,
    });
  }
  return redirect;
}
