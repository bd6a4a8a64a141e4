// The custom resource handler of this release, without the SDK. The rehearsal runs it for stacks that still have it.

// functions/provider/handler.ts
import { promises as dns } from "node:dns";
import { setTimeout as sleep } from "node:timers/promises";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";

// functions/provider/certificate.ts
import { createHash } from "node:crypto";
import { ACMClient, DeleteCertificateCommand, DescribeCertificateCommand, ListCertificatesCommand, ListTagsForCertificateCommand, RequestCertificateCommand } from "@aws-sdk/client-acm";

// functions/provider/zones.ts
import { ChangeResourceRecordSetsCommand, GetHostedZoneCommand, ListResourceRecordSetsCommand, Route53Client } from "@aws-sdk/client-route-53";
import { AssumeRoleCommand, STSClient } from "@aws-sdk/client-sts";
var CLIENT_OPTIONS = { maxAttempts: 1, requestHandler: { connectionTimeout: 5e3, requestTimeout: 2e4, throwOnRequestTimeout: true } };
function plainName(name = "") {
  return name.replace(/\\052/g, "*").replace(/\.$/, "").toLowerCase();
}
async function recordsNamed(name, page) {
  const records = [];
  let reply = await page({ StartRecordName: name.replace("*", "\\052"), MaxItems: 20 });
  for (; ; ) {
    records.push(...(reply.ResourceRecordSets ?? []).filter((record) => plainName(record.Name) === name));
    if (!reply.IsTruncated || plainName(reply.NextRecordName) !== name) return records;
    reply = await page({ StartRecordName: reply.NextRecordName, StartRecordType: reply.NextRecordType, StartRecordIdentifier: reply.NextRecordIdentifier, MaxItems: 20 });
  }
}
async function assumeRole(RoleArn, options) {
  const { Credentials } = await new STSClient(options).send(new AssumeRoleCommand({ RoleArn, RoleSessionName: "cdk-domain-redirect" }));
  return { accessKeyId: Credentials.AccessKeyId, secretAccessKey: Credentials.SecretAccessKey, sessionToken: Credentials.SessionToken };
}
var Zone = class {
  constructor(properties, patience) {
    this.properties = properties;
    this.patience = patience;
  }
  properties;
  patience;
  client;
  async describe() {
    const { HostedZone, DelegationSet } = await this.call((client) => client.send(new GetHostedZoneCommand({ Id: this.properties.ZoneId })));
    return { name: plainName(HostedZone?.Name), isPrivate: !!HostedZone?.Config?.PrivateZone, nameServers: (DelegationSet?.NameServers ?? []).map(plainName) };
  }
  records(name) {
    return recordsNamed(name, (from) => this.call((client) => client.send(new ListResourceRecordSetsCommand({ HostedZoneId: this.properties.ZoneId, ...from }))));
  }
  /** All of the changes, or none. */
  async change(changes) {
    if (changes.length) await this.call((client) => client.send(new ChangeResourceRecordSetsCommand({ HostedZoneId: this.properties.ZoneId, ChangeBatch: { Changes: changes } })));
  }
  async call(action) {
    const { ZoneId, RoleArn, Names } = this.properties;
    try {
      return await this.patience.call(async () => action(this.client ??= await this.connect()));
    } catch (error) {
      error.message = `Zone ${ZoneId} of ${Names[0]}${RoleArn ? `, through the role ${RoleArn}` : ""}: ${error.message}`;
      throw error;
    }
  }
  async connect() {
    const { RoleArn } = this.properties;
    return new Route53Client({ ...CLIENT_OPTIONS, credentials: RoleArn ? await assumeRole(RoleArn, CLIENT_OPTIONS) : void 0 });
  }
};

// functions/provider/diagnosis.ts
var AMAZON_ISSUERS = ["amazon.com", "amazontrust.com", "awstrust.com", "amazonaws.com"];
function namesIn(certificate, status) {
  return (certificate.DomainValidationOptions ?? []).filter(({ ValidationStatus }) => ValidationStatus === status).map(({ DomainName }) => DomainName);
}
function explainFailure(certificate) {
  const failed = namesIn(certificate, "FAILED");
  const names = (failed.length ? failed : certificate.SubjectAlternativeNames ?? []).join(", ");
  if (certificate.FailureReason === "CAA_ERROR") return `A CAA record forbids Amazon to issue a certificate for ${names}. Add one that allows ${AMAZON_ISSUERS[0]}, and deploy again.`;
  return `ACM did not issue a certificate for ${names}: ${certificate.FailureReason ?? certificate.Status}. Its guide "Certificate request fails" explains each reason.`;
}
async function explainDelay(certificate, zones, resolver) {
  const pending = namesIn(certificate, "PENDING_VALIDATION");
  const reasons = [];
  for (const zone of zones) {
    const names = zone.properties.Names.filter((name2) => pending.includes(name2)).join(", ");
    if (!names) continue;
    const { name, nameServers } = await zone.describe();
    const actual = (await resolver.resolveNs(name).catch(() => [])).map(plainName);
    reasons.push(actual.some((server) => nameServers.includes(server)) ? `${names} did not validate, although the record is in zone ${name}. Check that no subdomain on the way is delegated elsewhere.` : `${names} did not validate because zone ${name} is not delegated: public DNS gives ${actual.join(", ") || "no name servers"}. Set its name servers to ${nameServers.join(", ")}.`);
  }
  return reasons.join(" ") || `ACM did not issue the certificate for ${certificate.DomainName} in time. Deploy again.`;
}

// functions/provider/patience.ts
var OutOfTime = class extends Error {
};
var MINUTE = 6e4;
var WAIT = 45 * MINUTE;
var RETRY = 52 * MINUTE;
var TRANSIENT = /Throttl|TooManyRequests|PriorRequestNotComplete|RequestLimitExceeded|Conflict/;
var Patience = class {
  constructor(clock, startedAt, remaining) {
    this.clock = clock;
    this.startedAt = startedAt;
    this.remaining = remaining;
  }
  clock;
  startedAt;
  remaining;
  get elapsed() {
    return this.clock.now() - this.startedAt;
  }
  /** Polls until `check` gives something. Gives nothing if it never does. */
  async until(check) {
    for (let attempt = 0; ; attempt++) {
      const result = await check();
      if (result !== void 0 || this.elapsed > WAIT) return result;
      await this.pause(attempt + 1);
    }
  }
  /** Makes one call, for as long as it is throttled. A hundred certificates at once outlast the SDK's own retries. */
  async call(action) {
    for (let attempt = 0, denied = 0; ; attempt++) {
      try {
        return await action();
      } catch (error) {
        const { name, $metadata } = error;
        const early = name.startsWith("AccessDenied") && ++denied <= 7;
        const noAnswer = !!$metadata && ($metadata.httpStatusCode ?? 500) >= 500;
        if (this.elapsed > RETRY || !(early || noAnswer || TRANSIENT.test(name))) throw error;
        await this.pause(attempt);
      }
    }
  }
  async pause(attempt) {
    if (this.remaining() < 2 * MINUTE) throw new OutOfTime();
    await this.clock.sleep(Math.min(2e4, 1e3 * 2 ** attempt) * (0.5 + Math.random() / 2));
  }
};

// functions/provider/types.ts
var RECORDS_TYPE = "Custom::DomainRedirectRecords";
var OWNER_TAG = "cdk-domain-redirect";
var CLOUDFRONT_ZONE = "Z2FDTNDATAQYW2";
var ALIAS_TYPES = ["A", "AAAA", "HTTPS"];

// functions/provider/certificate.ts
var digest = (...parts) => createHash("sha256").update(parts.join("\n")).digest("hex").slice(0, 32);
var isUsable = ({ Status }) => Status === "ISSUED" || Status === "PENDING_VALIDATION";
var CertificateResource = class {
  constructor(event, patience, resolver) {
    this.event = event;
    this.patience = patience;
    this.resolver = resolver;
    this.names = event.ResourceProperties.Names;
    this.zones = event.ResourceProperties.Zones.map((zone) => new Zone(zone, patience));
    this.owner = digest(event.StackId, event.LogicalResourceId, ...this.names);
  }
  event;
  patience;
  resolver;
  acm = new ACMClient({ ...CLIENT_OPTIONS, region: "us-east-1" });
  names;
  zones;
  /** Marks this resource's certificate for these names. */
  owner;
  /** Gives the physical id, which is the certificate's ARN. */
  async handle() {
    const { RequestType, PhysicalResourceId: current } = this.event;
    if (RequestType === "Delete") {
      for (const arn2 of current.startsWith("arn:") ? [current] : await this.findOwn()) await this.remove(arn2);
      return current;
    }
    for (const zone of this.zones) {
      const { name, isPrivate } = await zone.describe();
      if (isPrivate) throw new Error(`${zone.properties.Names[0]} cannot be validated: zone ${name} is private. Give the public zone.`);
    }
    const arn = await this.reusable() ?? await this.request();
    try {
      await this.validate(arn);
      return arn;
    } catch (error) {
      if (!(error instanceof OutOfTime) && arn !== current) await this.abandon(arn, error);
      throw error;
    }
  }
  async reusable() {
    const { PhysicalResourceId: current } = this.event;
    for (const arn of [...current ? [current] : [], ...await this.findOwn()]) {
      const certificate = await this.describe(arn);
      if (certificate && isUsable(certificate) && [...certificate.SubjectAlternativeNames ?? []].sort().join() === [...this.names].sort().join()) return arn;
    }
    return void 0;
  }
  async findOwn() {
    const own = [];
    let NextToken;
    do {
      const page = await this.patience.call(() => this.acm.send(new ListCertificatesCommand({ NextToken })));
      for (const { CertificateArn, DomainName } of page.CertificateSummaryList ?? []) {
        const tags = DomainName === this.names[0] ? await this.unlessGone(() => this.acm.send(new ListTagsForCertificateCommand({ CertificateArn }))) : void 0;
        if (tags?.Tags?.some(({ Key, Value }) => Key === OWNER_TAG && Value === this.owner)) own.push(CertificateArn);
      }
      NextToken = page.NextToken;
    } while (NextToken);
    return own;
  }
  async request() {
    const [DomainName, ...others] = this.names;
    try {
      const { CertificateArn } = await this.patience.call(() => this.acm.send(new RequestCertificateCommand({
        DomainName,
        SubjectAlternativeNames: others.length ? others : void 0,
        ValidationMethod: "DNS",
        // The list lags behind a new certificate, so a quick repeat is caught by this instead.
        IdempotencyToken: digest(this.owner, this.event.RequestId),
        Tags: [{ Key: OWNER_TAG, Value: this.owner }]
      })));
      return CertificateArn;
    } catch (error) {
      if (error.name !== "LimitExceededException") throw error;
      throw new Error(`An ACM quota in us-east-1 is used up, so there is no certificate for ${DomainName} (${this.names.length} names): ${error.message} Raise it in Service Quotas, or use layout "per-domain".`, { cause: error });
    }
  }
  async validate(arn) {
    let written = false;
    let latest;
    const issued = await this.patience.until(async () => {
      latest = await this.describe(arn);
      if (!latest) return void 0;
      if (!isUsable(latest)) throw new Error(explainFailure(latest));
      const recordOf = (name) => latest.DomainValidationOptions?.find(({ DomainName }) => DomainName === name)?.ResourceRecord;
      if (!written && this.names.every(recordOf)) {
        for (const zone of this.zones) await this.write(zone, new Map(zone.properties.Names.map((name) => [plainName(recordOf(name).Name), recordOf(name).Value])));
        written = true;
      }
      return written && latest.Status === "ISSUED" || void 0;
    });
    if (!issued) throw new Error(written && latest ? await explainDelay(latest, this.zones, this.resolver) : `ACM gave no validation records for ${this.names[0]}. Deploy again.`);
  }
  /** Other certificates for a name share its record, so one is never deleted, and one that is right is left alone. */
  async write(zone, records) {
    const changes = [];
    for (const [Name, Value] of records) {
      const present = (await zone.records(Name)).some((record) => record.Type === "CNAME" && plainName(record.ResourceRecords?.[0].Value) === plainName(Value));
      if (!present) changes.push({ Action: "UPSERT", ResourceRecordSet: { Name, Type: "CNAME", TTL: 300, ResourceRecords: [{ Value }] } });
    }
    await zone.change(changes);
  }
  async abandon(arn, cause) {
    try {
      await this.remove(arn);
    } catch (error) {
      if (error instanceof OutOfTime) throw error;
      cause.message += ` Its certificate, ${arn}, could not be deleted: ${error.message}`;
    }
  }
  /** CloudFront lets go of a certificate some minutes after the distribution has changed. */
  async remove(arn) {
    let users = [];
    const gone = await this.patience.until(async () => {
      const certificate = await this.describe(arn);
      users = certificate?.InUseBy ?? [];
      if (users.length) return void 0;
      try {
        if (certificate) await this.unlessGone(() => this.acm.send(new DeleteCertificateCommand({ CertificateArn: arn })));
        return true;
      } catch (error) {
        if (error.name !== "ResourceInUseException") throw error;
        return void 0;
      }
    });
    if (!gone) throw new Error(`The certificate for ${this.names[0]}, ${arn}, is still in use by ${users.join(", ") || "another resource"}. Detach it, and delete it by hand.`);
  }
  async describe(arn) {
    return (await this.unlessGone(() => this.acm.send(new DescribeCertificateCommand({ CertificateArn: arn }))))?.Certificate;
  }
  async unlessGone(action) {
    try {
      return await this.patience.call(action);
    } catch (error) {
      if (error.name !== "ResourceNotFoundException") throw error;
      return void 0;
    }
  }
};

// functions/provider/records.ts
function pointsAt(record, target) {
  return !!record.AliasTarget && !record.SetIdentifier && plainName(record.AliasTarget.DNSName) === plainName(target);
}
async function removals(zone, names, target) {
  const changes = [];
  for (const name of names) {
    for (const record of await zone.records(name)) if (pointsAt(record, target)) changes.push({ Action: "DELETE", ResourceRecordSet: record });
  }
  return changes;
}
async function additions(zone, { Names, Target, Overwrite }, oldTarget) {
  const changes = [];
  for (const name of Names) {
    const rivals = (await zone.records(name)).filter(({ Type }) => Type === "CNAME" || ALIAS_TYPES.some((type) => type === Type));
    const foreign = rivals.find((record) => !pointsAt(record, Target) && !pointsAt(record, oldTarget));
    if (foreign && !Overwrite) throw new Error(`${name} already has a record of type ${foreign.Type}. Delete it, or set cutover to "dns" to replace it without downtime.`);
    for (const record of rivals) if (record.Type === "CNAME" || record.SetIdentifier) changes.push({ Action: "DELETE", ResourceRecordSet: record });
    for (const Type of ALIAS_TYPES) {
      if (rivals.some((record) => record.Type === Type && pointsAt(record, Target))) continue;
      changes.push({ Action: "UPSERT", ResourceRecordSet: { Name: `${name}.`, Type, AliasTarget: { DNSName: Target, HostedZoneId: CLOUDFRONT_ZONE, EvaluateTargetHealth: false } } });
    }
  }
  return changes;
}
async function manageRecords(event, patience) {
  const properties = event.ResourceProperties;
  const zone = new Zone(properties, patience);
  const id = `${properties.ZoneId}/${event.LogicalResourceId}`;
  if (event.RequestType === "Delete") {
    if (event.PhysicalResourceId !== id || properties.Overwrite) return event.PhysicalResourceId;
    try {
      await zone.change(await removals(zone, properties.Names, properties.Target));
    } catch (error) {
      if (error.name !== "NoSuchHostedZone") throw error;
    }
    return id;
  }
  const old = event.OldResourceProperties?.ZoneId === properties.ZoneId ? event.OldResourceProperties : void 0;
  const dropped = old && !properties.Overwrite ? await removals(zone, old.Names.filter((name) => !properties.Names.includes(name)), old.Target) : [];
  await zone.change([...dropped, ...await additions(zone, properties, old?.Target)]);
  return id;
}

// functions/provider/handler.ts
async function respond(event, clock, PhysicalResourceId, failure) {
  const { StackId, RequestId, LogicalResourceId } = event;
  const Reason = failure?.replace(/[^ -~]|["\\]/g, "'").slice(0, 2e3);
  const body = Buffer.from(JSON.stringify({ Status: Reason ? "FAILED" : "SUCCESS", Reason, PhysicalResourceId, StackId, RequestId, LogicalResourceId }));
  for (let attempt = 1; ; attempt++) {
    const reply = await fetch(event.ResponseURL, { method: "PUT", body, signal: AbortSignal.timeout(1e4) }).catch(() => void 0);
    if (reply?.ok) return;
    if (attempt === 5) throw new Error(`CloudFormation did not take the reply (${reply?.status ?? "no connection"}).`);
    await clock.sleep(1e3 * attempt);
  }
}
function createHandler(clock, resolver) {
  return async (event, context) => {
    const StartedAt = event.StartedAt ?? clock.now();
    const patience = new Patience(clock, StartedAt, () => context.getRemainingTimeInMillis());
    const work = async () => {
      try {
        if (event.ResourceType === RECORDS_TYPE) return await manageRecords(event, patience);
        return await new CertificateResource(event, patience, resolver).handle();
      } catch (error) {
        if (!(error instanceof OutOfTime)) throw error;
        const Payload = JSON.stringify({ ...event, StartedAt });
        await new LambdaClient({ ...CLIENT_OPTIONS, maxAttempts: 4 }).send(new InvokeCommand({ FunctionName: context.invokedFunctionArn, InvocationType: "Event", Payload }));
        return void 0;
      }
    };
    await work().then(
      (id) => id ? respond(event, clock, id) : void 0,
      (error) => respond(event, clock, event.PhysicalResourceId ?? "not-created", error.message || error.name)
    );
  };
}
var handler = createHandler({ now: Date.now, sleep }, dns);
export {
  createHandler,
  handler
};
