// What we are compared with: the least that a redirect can do, and what people write by hand.

const respond = (location) => `return { statusCode: 301, headers: {
    location: { value: ${location} }, 'cache-control': { value: 'max-age=3600' }, 'strict-transport-security': { value: 'max-age=31536000' } } };`;
const withQuery = (path) => respond(`'https://www.bulls.example' + ${path} + (query ? '?' + query : '')`);

const floor = {
  code: `function handler(event) {
  const request = event.request;
  const query = request.rawQueryString();
  ${withQuery('request.uri')}
}`,
};

const storeFloor = (paths) => ({
  store: new Map(paths.map((path) => [path, `/new${path}`])),
  code: `import cf from 'cloudfront';
async function handler(event) {
  const request = event.request;
  const query = request.rawQueryString();
  const path = await cf.kvs().get(request.uri);
  ${withQuery('path')}
}`,
});

const rebuildsQuery = {
  code: `function handler(event) {
  const request = event.request;
  const parts = [];
  for (const name in request.querystring) {
    const parameter = request.querystring[name];
    (parameter.multiValue || [parameter]).forEach((one) => parts.push(name + '=' + one.value));
  }
  const query = parts.join('&');
  ${withQuery('request.uri')}
}`,
};

const objectLiteral = (rules) => ({
  code: `const paths = ${JSON.stringify(Object.fromEntries(rules.map(({ source, target }) => [source, target])))};
function handler(event) {
  const request = event.request;
  const query = request.rawQueryString();
  ${withQuery('(paths[request.uri] || request.uri)')}
}`,
});

module.exports = { floor, objectLiteral, rebuildsQuery, storeFloor };
