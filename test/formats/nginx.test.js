const { testDamage } = require('../support/damage');
const { errorsOf, expectAnswers, warningsOf, withFile } = require('../support/programs');

const conf = (text, options) => ({ ...options, ...withFile('site.conf', text) });

const SITE = `map $uri $new { /mapped /there; }
server {
  listen 80;
  server_name cows.example www.cows.example;
  if ($host = cows.example) { return 301 https://$host$request_uri; }
  return 301 https://www.cows.example$request_uri;
}
server {
  listen 443 ssl;
  server_name cows.example www.cows.example;
  include /etc/letsencrypt/options-ssl-nginx.conf;
  add_header Content-Security-Policy "default-src 'self';
    img-src *";
  if ($scheme != "https") { return 301 https://$host$request_uri; }
  if ($host != www.cows.example) { rewrite ^/(.*)$ https://www.cows.example/$1 permanent; }
  if ($new != "") { return 302 $new; }
  location /old/ { return 301 /new; }
  location /old/api/ { proxy_pass http://backend; }
  location ~ ^/n/(?<id>\\d+)$ { set $to /news; return 301 $to/$id; }
}`;

test("a site's whole config loads in silence, and its upgrade and canonical host are no loops", () => {
  const options = conf(SITE, { site: true, target: 'www.cows.example', domainNames: ['cows.example'] });
  expect(warningsOf(options)).toEqual([]);
  expectAnswers(options, {
    '/a?q=1': '301 https://www.cows.example/a?q=1',
    'https://www.cows.example/a': 'pass /a',
    'https://www.cows.example/mapped': '302 https://www.cows.example/there',
    'https://www.cows.example/old/x?q=1': '301 https://www.cows.example/new',
    'https://www.cows.example/old/api/x': 'pass /old/api/x',
    'https://www.cows.example/old/api': 'pass /old/api',
    'https://www.cows.example/n/7': '301 https://www.cows.example/news/7',
  });
});

test.each([
  'return 301 https://www.cows.example$request_uri;',
  'server { listen 80; server_name .cows.example; rewrite ^(.*)$ https://www.cows.example$1 permanent; }',
  'server { listen 80 default_server; location / { return 301 https://$server_name$request_uri; } }',
  'server { server_name www.cows.example cows.example; if ($host != $server_name) { return 301 https://$server_name$request_uri; } }',
  'if ($host !~ ^www\\.) { return 301 $scheme://www.$host$request_uri; }',
  'if ($http_x_forwarded_proto = "http") { return 301 https://www.cows.example$request_uri; }',
])('%s is no loop', (text) =>
  expectAnswers(conf(text, { site: true, target: 'www.cows.example', domainNames: undefined }), {
    '/a?q=1': '301 https://www.cows.example/a?q=1',
    'https://www.cows.example/a': 'pass /a',
  }),
);

test("a target's host may come from the request's", () => {
  const byCondition = 'if ($host ~ ^www\\.(.*)$) { set $bare $1; rewrite ^(.*)$ https://m.$bare$1 permanent; }';
  const byName = 'server { server_name ~^www\\.(?<bare>.+)$; return 301 https://m.$bare$request_uri; }';
  for (const text of [byCondition, byName])
    expectAnswers(conf(text), { 'https://www.cows.example/a': '301 https://m.cows.example/a', '/a': '301 /a' });
});

test('a map takes its status, host and place from the line that uses it', () =>
  expectAnswers(
    conf(`map $uri $new { /in/a /b; /out /c; }
      map $uri $gone { default 0; /dead 1; }
      map $uri $age { ~\\.css$ 30d; }
      server { expires $age; if ($gone) { return 410; } location /in/ { if ($new) { return 307 https://x.example$new; } } }`),
    { '/in/a': '307 https://x.example/b', '/out': '301 /out', '/dead': '410', '/a.css': '301 /a.css' },
  ));

test.each([
  ['$arg_id = N', 1],
  ['$args = id=N', 0],
  ['$request_uri = "/item?id=N"', 0],
])('hundreds of conditions such as %s are looked up, not tried', (condition, warnings) => {
  const blocks = Array.from({ length: 200 }, (_, i) => `if (${condition.replace('N', i)}) { return 301 /n/${i}; }`);
  const options = conf(`location = /item {\n${blocks.join('\n')}\n}`);
  expectAnswers(options, { '/item?id=77': '301 /n/77', '/item?id=777': '301 /item?id=777' });
  expect(warningsOf(options)).toEqual(Array(warnings).fill(expect.stringContaining('matches only in this case')));
});

test('a relative value resolves as in a browser', () =>
  expectAnswers(withFile('r.map', '/a/b/c d; /a/b/e ../f; ~^/x/.*/(\\d)$ ../../n$1; /top ../../g;'), {
    '/a/b/c': '301 /a/b/d',
    '/a/b/e': '301 /a/f',
    '/x/p/q/r/1': '301 /x/p/n1',
    '/top': '301 /g',
  }));

test.each([
  ['include redirects/*.conf;', 'not-followed'],
  ['rewrite ^/b$ /a last;', 'not-followed'],
  ['location @old { return 301 /c; }', 'not-followed'],
  ['error_page 404 =301 https://x.example/;', 'not-followed'],
  ['location /b { try_files $uri /a; }', 'not-followed'],
  ['if ($http_user_agent ~ bot) { return 403; }', 'not-followed'],
  ['location / { return 404; }', 'no-effect'],
  ['location /b { rewrite ^/c /d permanent; }', 'no-effect'],
  ['map $uri $new { page/c /d; }', 'no-effect'],
  ['server { server_name other.example; return 301 /c; }', 'unserved-host'],
])('%s is a warning', (line, kind) =>
  expect(warningsOf(conf(`location = /a { return 301 /z; }\n${line}`), kind)).toEqual([
    expect.stringMatching(/^site.conf:2: /),
  ]),
);

test.each([
  ['rewrite ^/a /b permanent\nrewrite ^/c /d permanent;', /:1: .* is not a whole directive/],
  ['if ($cookie_a) {\nreturn 301 /b; }', /:2: The condition on line 1/],
  ['return 301 /b/$remote_addr;', /:1: The variable "\$remote_addr"/],
  ['location /a {\nreturn 301 /b;', /:1: .* is never closed/],
  ['locaton /a {\nreturn 301 /b; }', /:1: nginx takes no redirect/],
  ['location / {'.repeat(30), /nested more than 20/],
])('%j is an error', (text, message) => expect(errorsOf(conf(text))).toEqual([expect.stringMatching(message)]));

testDamage({ 'site.conf': SITE });
