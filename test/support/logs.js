// Writes lines of access logs.
const VISITOR = '203.0.113.77';
const AGENT = 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/131.0.0.0';
const LOGGED_AGENT = encodeURI(AGENT);

const noise = (serial, salt) => (Math.imul(serial + salt, 0x85ebca6b + 2 * salt) >>> 0).toString(36);
const encodedAgain = (text) => text.replace(/[%"<>\\^|#]/g, encodeURIComponent);

function cloudFrontRecord({
  resource,
  host = 'cows.example',
  day = '2026-03-01',
  method = 'GET',
  status = 301,
  serial = 0,
}) {
  const [stem, ...query] = resource.split('?');
  return {
    date: day,
    time: '12:00:00',
    'x-edge-location': 'FRA56-P1',
    'sc-bytes': String(300 + (serial % 700)),
    'c-ip': VISITOR,
    'cs-method': method,
    'cs(Host)': 'd111111abcdef8.cloudfront.net',
    'cs-uri-stem': encodedAgain(stem),
    'sc-status': String(status),
    'cs(Referer)': '-',
    'cs(User-Agent)': LOGGED_AGENT,
    'cs-uri-query': encodedAgain(query.join('?')) || '-',
    'cs(Cookie)': '-',
    'x-edge-result-type': 'FunctionGeneratedResponse',
    'x-edge-request-id': [1, 2, 3, 4, 5, 6, 7, 8].map((salt) => noise(serial, salt)).join(''),
    'x-host-header': host,
    'cs-protocol': 'https',
    'cs-bytes': '120',
    'time-taken': '0.001',
    'x-forwarded-for': '-',
    'ssl-protocol': 'TLSv1.3',
    'ssl-cipher': 'TLS_AES_128_GCM_SHA256',
    'x-edge-response-result-type': 'FunctionGeneratedResponse',
    'cs-protocol-version': 'HTTP/2.0',
  };
}

function combinedLine({ resource, method = 'GET', status = 301, serial = 0 }) {
  const time = `01/Mar/2026:12:00:${10 + (serial % 50)} +0100`;
  return `${VISITOR} - - [${time}] "${method} ${resource} HTTP/1.1" ${status} ${serial % 700} "-" "${AGENT}"`;
}

function s3Line({
  resource,
  host = 'cows.example',
  operation = 'WEBSITE.GET.OBJECT',
  status = 301,
  agent = AGENT,
  serial = 0,
}) {
  const start = `${'0a1b'.repeat(16)} cows.example [01/Mar/2026:12:00:00 +0000] ${VISITOR} - ${noise(serial, 1)}`;
  const key = encodeURI(resource.slice(1).split('?')[0]) || '-';
  const hostId = [2, 3, 4, 5, 6, 7, 8, 9].map((salt) => noise(serial, salt)).join('');
  return `${start} ${operation} ${key} "GET ${resource} HTTP/1.1" ${status} - - - 12 - "-" "${agent}" - ${hostId}= - - - ${host} - - -`;
}

/** A line of the common log, with this text in the place of the request. */
function serverLine(request, { start = VISITOR, date = '01/Mar/2026' } = {}) {
  return `${start} - - [${date}:23:30:00 -0800] "${request}" 301 5\n`;
}

/** CloudFront's log with only some fields. Each row holds their values, with spaces between. */
function logWith(fields, ...rows) {
  return `#Fields: ${fields}\n${rows
    .flat()
    .map((row) => `${row.replaceAll(' ', '\t')}\n`)
    .join('')}`;
}

const LOG_FORMATS = {
  w3c: {
    header: `#Version: 1.0\n#Fields: ${Object.keys(cloudFrontRecord({ resource: '/' })).join(' ')}\n`,
    line: (request) => Object.values(cloudFrontRecord(request)).join('\t'),
  },
  json: { line: (request) => JSON.stringify(cloudFrontRecord(request)) },
  combined: { line: combinedLine },
  s3: { line: s3Line },
};

/** A request may be given as its path and query alone. */
function logOf(format, requests) {
  const { header = '', line } = LOG_FORMATS[format];
  return header + requests.map((one) => `${line(typeof one === 'string' ? { resource: one } : one)}\n`).join('');
}

module.exports = { LOG_FORMATS, logOf, logWith, serverLine, VISITOR };
