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

class CloudFront {
  static ETAG = 'E2QWRUHEXAMPLE';
  /** Each has `id`, `aliases`, and perhaps `functionName`, `certificateArn` and `comment`. */
  distributions = [];
  /** Each has `name`, `program` and `utilization`. */
  functions = [];

  ListDistributions({ query }) {
    return { DistributionList: page(this.distributions.map(summaryOf), query, 'DistributionSummary') };
  }

  ListFunctions({ query }) {
    return {
      FunctionList: page(
        this.functions.map(({ name }) => ({ Name: name })),
        query,
        'FunctionSummary',
      ),
    };
  }

  DescribeFunction({ name }) {
    return { FunctionSummary: { Name: this.find(name).name } };
  }

  TestFunction({ name, headers, body }) {
    if (headers['if-match'] !== CloudFront.ETAG)
      throw new Fault('InvalidIfMatchVersion', 'The If-Match version is missing or not valid.');
    const { program, utilization = 20 } = this.find(name);
    const event = JSON.parse(Buffer.from(body.TestFunctionRequest.EventObject, 'base64'));
    const { result, error = '' } = runEventInNjs(program, event);
    const kind = result?.statusCode ? 'response' : 'request';
    return {
      TestResult: {
        ComputeUtilization: utilization,
        FunctionErrorMessage: error,
        FunctionOutput: JSON.stringify(result ? { [kind]: result } : {}),
      },
    };
  }

  find(name) {
    const found = this.functions.find((one) => one.name === name);
    if (!found) throw new Fault('NoSuchFunctionExists', 'The function does not exist.', 404);
    return found;
  }
}

module.exports = { CloudFront };
