const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { throwawayCertificate } = require('../../dist/lib/cli/serve/throwaway-certificate');
const { startBackend } = require('../support/backend');
const { withPage } = require('../support/browser');
const { cli, commandAsync, curlThrough, startServe } = require('../support/commands');
const { scratch, testWith } = require('../support/tools');

// The new site is one of the served hosts here, and passes through, so that a client can follow a redirect to its end.
const CONFIG = `target: www.bulls.example
domainNames: [cows.example, "*.bulls.example"]
origin: app.example
rules:
  - { source: www.bulls.example/*, passThrough: true }
  - { source: /notify, target: "https://callbacks.example/mail/notify", status: 200 }
  - { source: /down, target: "https://down.example/", status: 200 }
ruleFiles: [_redirects]
`;
let folder, site, callbacks, server;

beforeEach(async () => {
  const certificate = await throwawayCertificate(['callbacks.example']);
  folder = scratch({ 'redirect.yaml': CONFIG, _redirects: '/a /b', 'ca.pem': certificate.cert });
  site = await startBackend((_, response) =>
    response
      .setHeader('content-type', 'text/html')
      .end(
        '<form method="post" action="https://cows.example/order">' +
          '<input name="hay" value="3 bales"><button>Go</button></form>',
      ),
  );
  callbacks = await startBackend((_, response) => response.writeHead(202).end('accepted'), certificate);
  server = await startServe(
    [
      '-c',
      path.join(folder, 'redirect.yaml'),
      '--origin',
      `http://127.0.0.1:${site.port}`,
      '--connect-to',
      `callbacks.example=127.0.0.1:${callbacks.port}`,
      '--connect-to',
      'down.example=127.0.0.1:9',
    ],
    { NODE_EXTRA_CA_CERTS: path.join(folder, 'ca.pem') },
  );
});

afterEach(async () => {
  await Promise.all([site.stop(), callbacks.stop()]);
  expect([await server.stop(), fs.existsSync(server.certificate)]).toEqual([0, false]);
});

const curl = (...args) => curlThrough(server, ...args);
const answer = (url) => curl('-o', '/dev/null', '-w', '%{http_code} %{redirect_url}', url);

testWith('curl')('the curl line that it prints works, with its certificate checked', async () => {
  expect((await commandAsync('sh', ['-c', server.curl])).stdout).toMatch(
    /^HTTP\/1.1 301[^]*location: https:\/\/www.bulls.example\/\r[^]*strict-transport-security/,
  );
  expect(await curl('-i', 'http://cows.example/a')).not.toContain('strict-transport-security');
});

testWith('curl')('a POST keeps its body through a 308', async () => {
  await curl('-L', '-d', 'hay=3', 'http://cows.example/order?x=%20');
  expect(site.received).toMatchObject([{ method: 'POST', url: '/order?x=%20', body: 'hay=3' }]);
});

testWith('curl')('a legacy webhook reaches its backend whole, with the right Host and SNI', async () => {
  expect(
    await curl(
      '-w',
      ' %{http_code}',
      '-H',
      'X-Signature: abc',
      '-H',
      'Transfer-Encoding: chunked',
      '-d',
      '{"a":1}',
      'https://cows.example/notify?id=7&id=8',
    ),
  ).toBe('accepted 202');
  expect(callbacks.received).toMatchObject([
    {
      method: 'POST',
      url: '/mail/notify?id=7&id=8',
      body: '{"a":1}',
      sni: 'callbacks.example',
      headers: { host: 'callbacks.example', 'x-signature': 'abc' },
    },
  ]);
  expect(await curl('https://cows.example/down')).toContain('The origin down.example cannot be reached');
});

testWith('chromium')('in a browser a fragment survives, and a form keeps its body', () =>
  withPage(server.port, async (page) => {
    await page.goto('http://cows.example/a?q=1#section');
    expect(page.url()).toBe('https://www.bulls.example/b?q=1#section');
    await Promise.all([page.waitForURL('https://www.bulls.example/order'), page.click('button')]);
    expect(site.received).toContainEqual(
      expect.objectContaining({ method: 'POST', url: '/order', body: 'hay=3+bales' }),
    );
  }),
);

testWith('curl')('it reloads on a change, and keeps the last good version through a broken one', async () => {
  const change = (name, content, event) => {
    fs.writeFileSync(path.join(folder, 'next'), content);
    fs.renameSync(path.join(folder, 'next'), path.join(folder, name));
    return server.next(event);
  };
  await change('_redirects', '/a /c', 'reloaded');
  expect(await answer('https://cows.example/a')).toBe('301 https://www.bulls.example/c');
  expect((await change('_redirects', '/a /d 999', 'broken')).message).toContain('_redirects:1');
  await change('redirect.yaml', 'target: [', 'broken');
  await change('redirect.yaml', 'target: new.example\ndomainNames: [added.example]\nruleFiles: [later.csv]', 'broken');
  expect(await answer('https://cows.example/a')).toBe('301 https://www.bulls.example/c');
  await change('later.csv', '/a,/e', 'reloaded');
  expect(await answer('https://added.example/a')).toBe('301 https://new.example/e');
});

testWith('curl')('malformed requests do not bring it down', async () => {
  const send = (bytes, cut) =>
    new Promise((resolve) => {
      const socket = net.connect(server.port, '127.0.0.1', () =>
        cut ? socket.write(bytes, 'latin1', () => socket.resetAndDestroy()) : socket.end(bytes, 'latin1'),
      );
      socket
        .resume()
        .on('error', () => {})
        .on('close', resolve);
    });
  for (const bytes of [
    '',
    '\0\xff\r\n\r\n',
    '\x16\x03\x01junk',
    'GET / HTTP/1.0\r\n\r\n',
    'GET /%\xff\xfe HTTP/1.1\r\nHost: \xe9\r\n\r\n',
    'OPTIONS * HTTP/1.1\r\nHost: cows.example\r\n\r\n',
    'CONNECT cows.example:443 HTTP/1.1\r\n\r\n',
    `GET /${'a'.repeat(70_000)} HTTP/1.1\r\n\r\n`,
    'GET / HTTP/1.1\r\nHost: cows.example\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n',
    'POST / HTTP/1.1\r\nHost: www.bulls.example\r\nContent-Length: 99\r\n\r\nshort',
    'POST / HTTP/1.1\r\nHost: www.bulls.example\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n',
  ])
    for (const cut of [false, true]) await send(bytes, cut);
  expect(await answer('https://cows.example/a')).toBe('301 https://www.bulls.example/b');
});

test('a port that is in use is misuse', async () => {
  expect(await cli(['serve', '--port', `${server.port}`])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('EADDRINUSE'),
  });
});
