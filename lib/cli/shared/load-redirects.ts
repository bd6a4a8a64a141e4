// Reads the redirects that --config or --app names.
import * as fs from 'node:fs';
import { domainToASCII } from 'node:url';
import { bareZoneId, hasPrefix } from '../../../functions/provider/zone-id';
import { readRuleSet } from '../../pipeline';
import { labelOf } from '../../pipeline/files';
import type { Provisioning } from '../../pipeline/sidecar';
import { CONFIG_CONSTRUCT_ID, DEFAULT_CONFIG, DEFAULT_STACK_NAME } from '../../config/defaults';
import type { Config } from '../../config/load';
import { identityOf } from '../../plan/identity';
import { checkCutoverNames } from '../../plan/cutover';
import { checkLogging } from '../../plan/logging';
import { checkValues, makesRecords, requireZones } from '../../plan/provisioning';
import { planSites } from '../../plan/sites';
import { quote, RedirectError } from '../../rules/findings';
import { type Found, readAssembly } from './assembly';
import type { Definition, Watch } from './definition';
import { Misuse } from './output';
import { LoadedRedirect } from './loaded-redirect';
import { LoadedRules } from './loaded-rules';
import type { TokenValues } from './token-values';

export interface SourceOptions extends TokenValues {
  readonly config?: string;
  readonly app?: string;
  readonly construct?: string;
  /** Whether a config's provisioning is checked too, which does not bear on its answers. */
  readonly deployable?: boolean;
}

const DEFAULT_APP = 'cdk.out';

function provisioningOf(config: Config): Provisioning {
  const hostedZones = config.hostedZones?.map((zone) => ({
    ...zone,
    hostedZoneId: bareZoneId(zone.hostedZoneId),
    hasPrefix: hasPrefix(zone.hostedZoneId),
    zoneName: domainToASCII(zone.zoneName).replace(/\.$/, ''),
  }));
  return { ...config, hostedZones, ownCertificate: !!config.certificateArn };
}

/** Adds to the findings of a config file what would stop a deploy. */
function checkDeployable(redirect: LoadedRedirect): void {
  const config: Config = redirect.definition.options;
  const provisioning = redirect.definition.provisioning!;
  planSites(redirect.names, provisioning, redirect.findings);
  const hasBucket = !!config.logBucketName;
  checkLogging({ ...config, hasBucket }, redirect.findings);
  checkCutoverNames(config, redirect.names, redirect.findings);
  checkValues(config, hasBucket || !!config.enableLogging, redirect.findings);
  const zoneNames = provisioning.hostedZones?.map(({ zoneName }) => zoneName);
  const needsZones = makesRecords(config) || !config.certificateArn;
  if (zoneNames && needsZones) requireZones(redirect.built.settings.hosts, zoneNames, redirect.findings);
}

function fromConfig(options: SourceOptions, watch: Watch): Definition {
  const file = options.config ?? DEFAULT_CONFIG;
  watch(file);
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new Misuse(`There is no file ${quote(file)}. Use --config FILE, or --app cdk.out.`);
  const { loadConfig } = require('../../config/load') as typeof import('../../config/load');
  const { config, locate } = loadConfig(file);
  config.ruleFiles?.forEach(({ path }) => watch(path));
  const { stackName = DEFAULT_STACK_NAME, region = 'us-east-1', origin, acknowledge: acknowledged } = config;
  return {
    name: labelOf(file),
    identity: identityOf(stackName, `${stackName}/${CONFIG_CONSTRUCT_ID}`),
    stack: { name: stackName, account: config.account, region },
    options: config,
    provisioning: provisioningOf(config),
    origin,
    acknowledged,
    locate,
  };
}

/** By the end of its path, or failing that by a stage, a stack or any other part of it. */
function choose(all: Found[], construct: string): Found[] {
  const byEnd = all.filter(({ name }) => `/${name}`.endsWith(`/${construct}`));
  return byEnd.length ? byEnd : all.filter(({ name }) => `/${name}`.includes(`/${construct}/`));
}

function fromApp(app: string, options: SourceOptions, watch: Watch): Definition[] {
  const { construct } = options;
  const all = readAssembly(app, watch);
  if (!all.length) throw new Misuse(`${quote(app)} contains no DomainRedirect or RedirectFunction.`);
  const chosen = construct ? choose(all, construct) : all;
  if (!chosen.length) {
    const names = all.map(({ name }) => name).join(', ');
    throw new Misuse(`There is no construct ${quote(construct)}. The constructs are: ${names}.`);
  }
  return chosen.map(({ define }) => define(options));
}

function loadDefinitions(options: SourceOptions, watch: Watch = () => undefined): Definition[] {
  if (options.app) return fromApp(options.app, options, watch);
  const hasConfig = options.config !== undefined || fs.existsSync(DEFAULT_CONFIG);
  if (!hasConfig && fs.existsSync(`${DEFAULT_APP}/manifest.json`)) return fromApp(DEFAULT_APP, options, watch);
  if (options.construct || options.target) throw new Misuse('--construct and --target need --app.');
  if (options.domainName) throw new Misuse('--domain-name needs --app.');
  return [fromConfig(options, watch)];
}

export function loadRedirects(options: SourceOptions, watch?: Watch): LoadedRedirect[] {
  return loadDefinitions(options, watch).map((definition) => {
    const redirect = new LoadedRedirect(definition);
    if (options.deployable && !definition.template) checkDeployable(redirect);
    return redirect;
  });
}

function withoutErrors<Loaded extends LoadedRules>(loaded: Loaded[]): Loaded[] {
  const errors = loaded.flatMap((one) => one.errors);
  if (errors.length) throw new RedirectError(errors);
  return loaded;
}

/** As `loadRedirects`, for commands that cannot work with mistakes in the rules. */
export function loadValidRedirects(options: SourceOptions, watch?: Watch): LoadedRedirect[] {
  return withoutErrors(loadRedirects(options, watch));
}

/** For commands that ask the network about each name, and so cannot do with a stand-in. */
export function loadLiveRedirects(options: SourceOptions): LoadedRedirect[] {
  const redirects = loadValidRedirects(options);
  const late = redirects.find(({ built }) => built.settings.hosts.late.size);
  if (!late) return redirects;
  throw new Misuse(`A name of ${late.definition.name} is a token. Set its value with --domain-name.`);
}

/** Also loads rules that are too many to deploy, so that the unused ones can be found. */
export function loadValidRules(options: SourceOptions): LoadedRules[] {
  return withoutErrors(loadDefinitions(options).map((definition) => new LoadedRules(definition, readRuleSet)));
}
