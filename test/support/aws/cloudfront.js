// The reading calls of CloudFront, with one item on each page. TestFunction runs the function under njs.
const { runEventInNjs } = require('../njs');
const { Fault } = require('./fault');

function page(items, query, name) {
  const at = +(query.get('Marker') ?? 0);
  const more = at + 1 < items.length;
  return {
    MaxItems: 1,
    Quantity: Math.min(1, items.length),
    IsTruncated: more,
    NextMarker: more ? at + 1 : undefined,
    Items: { [name]: items.slice(at, at + 1) },
  };
}

function summaryOf({ id, aliases, functionName, certificateArn, comment }) {
  const FunctionARN = `arn:aws:cloudfront::123456789012:function/${functionName}`;
  const associations = { Quantity: 1, Items: { FunctionAssociation: [{ FunctionARN }] } };
  return {
    Id: id,
    Comment: comment,
    DomainName: `${id.toLowerCase()}.cloudfront.net`,
    Aliases: { Quantity: aliases.length, Items: { CNAME: aliases } },
    ViewerCertificate: { ACMCertificateArn: certificateArn },
    DefaultCacheBehavior: { FunctionAssociations: functionName && associations },
  };
}

function hasCapitalInName({ headers, cookies, querystring }) {
  return Object.keys({ ...headers, ...cookies, ...querystring }).some((name) => /[A-Z]/.test(name));
}

/** As CloudFront parsed it, since the test event is all that the runtime has. */
function rawQueryOf({ querystring }) {
  const pieces = Object.entries(querystring).flatMap(([name, one]) =>
    (one.multiValue ?? [one]).map(({ value }) => `${name}=${value}`),
  );
  return pieces.join('&') || undefined;
}

class CloudFront {
  static ETAG = 'E2QWRUHEXAMPLE';
  /** Each has `id`, `aliases`, and perhaps `functionName`, `certificateArn` and `comment`. */
  distributions = [];
  /** Each has `name` and `program`, and perhaps `utilization` and what aws/functions.js gives it. */
  functions = [];
  /** Code that runs before a function's own, to make the runtime differ from njs. */
  runtimePatch = '';
  /** Given a function's code, says whether the runtime cannot compile it. */
  isRejected = () => false;

  constructor(aws) {
    this.aws = aws;
  }

  ListDistributions({ query }) {
    return { DistributionList: page(this.distributions.map(summaryOf), query, 'DistributionSummary') };
  }

  ListFunctions({ query }) {
    const summaries = this.functions
      .filter(({ isPublished = true }) => isPublished)
      .map(({ name }) => ({ Name: name }));
    return { FunctionList: page(summaries, query, 'FunctionSummary') };
  }

  DescribeFunction({ name, query }) {
    const found = this.find(name, query.get('Stage'));
    return { FunctionSummary: { Name: name, Status: this.statusOf(found) } };
  }

  statusOf({ name, isPublished = true, spreadAt }) {
    if (!isPublished) return 'UNPUBLISHED';
    if (!this.distributions.some(({ functionName }) => functionName === name)) return 'UNASSOCIATED';
    return this.aws.now < spreadAt && this.aws.behaviors.reportsProgress ? 'IN_PROGRESS' : 'DEPLOYED';
  }

  TestFunction({ name, headers, body: { TestFunctionRequest: request } }) {
    if (headers['if-match'] !== CloudFront.ETAG)
      throw new Fault('InvalidIfMatchVersion', 'The If-Match version is missing or not valid.');
    const found = this.find(name, request.Stage);
    const event = JSON.parse(Buffer.from(request.EventObject, 'base64'));
    if (hasCapitalInName(event.request)) throw new Fault('InvalidArgument', 'Names must be in lower case.');
    const { result, error = '' } = this.run(found, event);
    if (error && !this.aws.behaviors.testReportsErrors) throw new Fault('TestFunctionFailed', error, 500);
    const kind = result?.statusCode ? 'response' : 'request';
    return {
      TestResult: {
        ComputeUtilization: found.utilization ?? 20,
        FunctionErrorMessage: error,
        FunctionOutput: JSON.stringify(result ? { [kind]: result } : {}),
      },
    };
  }

  run({ program, readableAt }, event) {
    if (this.isRejected(program.code)) return { error: 'SyntaxError: Unexpected token' };
    const { now, behaviors } = this.aws;
    return runEventInNjs(
      { ...program, runtimePatch: this.runtimePatch },
      {
        event,
        failAt: now < readableAt ? 1 : undefined,
        withoutRawQuery: !behaviors.testHasRawQuery,
        rawQuery: behaviors.testFillsRawQuery ? rawQueryOf(event.request) : undefined,
      },
    );
  }

  /** What a call needs beyond its own action, if anything. */
  storeNeeds(operation, name) {
    const { storeArn } = this.functions.find((one) => one.name === name) ?? {};
    const isNeeded = operation === 'TestFunction' && storeArn && this.aws.behaviors.testNeedsStoreAccess;
    const actions = isNeeded ? ['cloudfront:DescribeKeyValueStore', 'cloudfront-keyvaluestore:GetKey'] : [];
    return actions.map((action) => ({ action, resource: storeArn }));
  }

  find(name, stage) {
    const found = this.functions.find((one) => one.name === name);
    if (!found || (stage === 'LIVE' && found.isPublished === false))
      throw new Fault('NoSuchFunctionExists', 'The function does not exist.', 404);
    return found;
  }
}

module.exports = { CloudFront };
