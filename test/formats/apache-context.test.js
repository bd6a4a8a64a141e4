// What an .htaccess takes from around it: its folder, variables and the host.
const { testDamage } = require('../support/damage');
const { runInNjs } = require('../support/njs');
const { built, errorsOf, expectAnswers, summary, warningsOf, withFile } = require('../support/programs');
const { apacheAnswers } = require('../support/servers');
const { testWith } = require('../support/tools');

const file = (text, basePath) => withFile('.htaccess', `RewriteEngine On\n${text}\n`, { basePath });

async function expectAsApache(text, paths, basePath) {
  const urls = ['cows.example', 'www.cows.example'].flatMap((host) => paths.map((path) => `https://${host}${path}`));
  const real = await apacheAnswers(`RewriteEngine On\n${text}\n`, urls, basePath);
  const onTarget = (url) => url.replace(/^https?:\/\/(www\.)?cows\.example/, 'https://www.bulls.example');
  const expected = real.map(({ status, location }, i) => `${location ? status : 301} ${onTarget(location ?? urls[i])}`);
  const requests = urls.map((url) => ({ url }));
  expect(runInNjs(built(file(text, basePath)).program, requests).map(summary)).toEqual(expected);
}

const IN_FOLDER = String.raw`RewriteRule ^intro$ start [R=302,L]
RewriteBase /guide/
RewriteRule ^$ https://to.example/home [R,L]
RewriteRule !^(keep|old|outer) https://to.example/rest [R,L]
Redirect 301 /manual/old https://to.example/new
Redirect 301 /old https://to.example/never
RedirectMatch 302 outer$ https://to.example/outer`;

const VARIABLES = String.raw`SetEnv LATE /late
RewriteRule ^ - [E=DOCS:%{ENV:SITE}/docs,E=V:2]
RewriteRule ^a$ %{ENV:DOCS}/v%{ENV:v}%{ENV:LATE} [R,L]
RewriteCond %{ENV:V} =3
RewriteRule ^b$ %{ENV:SITE}/three [R,L]
RewriteCond expr "! %{HTTP_HOST} -strmatch 'www.*'"
RewriteRule ^b$ %{ENV:SITE}/bare [R,L]
RewriteCond %{QUERY_STRING} ^id=(\d)
RewriteCond expr "%{HTTP_HOST} == 'x.example' || %{HTTP_HOST} in {'cows.example', 'y.example'} && !(%{HTTP_HOST} =~ /^w/)"
RewriteRule ^c$ %{ENV:SITE}/%1? [R,L]
RewriteCond expr "!%{HTTP_HOST} == 'x.example' || %{HTTP_HOST} == 'cows.example'"
RewriteRule ^d$ %{ENV:SITE}/d [R,L]
SetEnvIf Request_URI ^.*$ SITE=https://to.example`;

testWith('apache2', 'njs')('a file from a subfolder answers as it does there in Apache', () => {
  const paths = ['/intro', '/old', '/outer', '/manual/', '/manual/intro', '/manual/old/a', '/manual/outer'];
  return expectAsApache(IN_FOLDER, [...paths, '/manual/x', '/manual/keep', '/manuals/x', '/guide/intro'], '/manual');
});

testWith('apache2', 'njs')('constants and expr answer as they do in Apache', () =>
  expectAsApache(VARIABLES, ['/a', '/b', '/c?id=4', '/d']),
);

test('with no RewriteBase, a relative target is in the folder', () => {
  expectAnswers(file('RewriteRule ^a$ b [R]', '/manual/'), { '/manual/a': '302 /manual/b', '/a': '301 /a' });
});

test.each(['manual', '', '/a/../b', '//a', 'https://cows.example/a', '/a?b'])('basePath %j is refused', (basePath) => {
  expect(errorsOf(file('Redirect /a /b', basePath))).toEqual([expect.stringContaining('not the path of a folder')]);
});

test.each([
  [
    'RewriteCond %{HTTPS} =on\nRewriteRule ^ - [env=proto:https]\nRewriteCond %{HTTPS} !=on\nRewriteRule ^ - [env=proto:http]',
    '%{ENV:PROTO}',
  ],
  ['RewriteCond %{HTTPS}s ^(on(s)|offs)$\nRewriteRule .* - [E=P:http%2]', '%{ENV:P}'],
  ['RewriteCond %{HTTPS}s ^on(s)|', 'http%1'],
  ['Define P https', '${P}'],
  ['', '%{REQUEST_SCHEME}'],
])('the scheme is HTTPS, however it is found (%#)', (lines, scheme) => {
  const options = file(`${lines}\nRewriteRule ^a$ ${scheme}://to.example/b [R,L]`);
  expect(warningsOf(options)).toEqual([]);
  expectAnswers(options, { '/a': '302 https://to.example/b' });
});

test.each(['', 'SetEnvIf User-Agent Bot X=1', 'RewriteRule ^ - [E=X:1]\nRewriteRule ^a - [E=X:2]'])(
  'a variable that is unknown or depends on the request is an error (%#)',
  (lines) => {
    expect(errorsOf(file(`${lines}\nRewriteRule ^a$ /%{ENV:X} [R]`))).toEqual([expect.stringContaining('%{ENV:X}')]);
  },
);

test.each(['# https://cows.example/manual', 'Redirect /manual/x /y', 'RewriteRule . /manual/index.php [L]'])(
  'a file that shows its folder by %j gets a warning, until basePath is set',
  (clue) => {
    const text = `RewriteRule ^a$ /b [R,L]\n${clue}`;
    expect(warningsOf(file(text), 'subfolder')).toEqual([expect.stringContaining('Set basePath to "/manual"')]);
    expect(warningsOf(file(text, '/'), 'subfolder')).toEqual([]);
  },
);

test.each(['RedirectMatch ^old$ /new', 'RewriteCond %{HTTP_HOST} ^www\nRedirect /a /b'])(
  '%j did nothing in Apache, and gets a warning',
  (text) => expect(warningsOf(file(text), 'no-effect')).toHaveLength(1),
);

test('each virtual host has its own variables', () => {
  const virtualHost = (name) => `<VirtualHost *:443>
ServerName ${name}
SetEnvIf Host . TO=/from/${name}
RewriteRule ^/a$ %{ENV:TO} [R]
</VirtualHost>\n`;
  expectAnswers(withFile('sites.conf', virtualHost('cows.example') + virtualHost('www.cows.example')), {
    '/a': '302 /from/cows.example',
    'https://www.cows.example/a': '302 /from/www.cows.example',
  });
});

testDamage({ 'variables.htaccess': VARIABLES });
testDamage({ 'folder.htaccess': IN_FOLDER }, { basePath: '/manual' });
