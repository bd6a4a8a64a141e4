// Seeded random Apache configs and .htaccess files, made of few words so that their parts collide.
const { picker } = require('./random');

const HOSTS = ['a.example', 'www.a.example', 'x.b.example'];
const PATHS = '/ /a /a/ /a/x /a/b/x.pdf /a/X.PDF /ab /b /b/7 /c/x /app/x /secret/x /index.php'.split(' ');
const URLS = HOSTS.flatMap((host) =>
  PATHS.flatMap((path) => ['', '?id=1'].map((end) => `https://${host}${path}${end}`)),
);

const PATTERNS = ['^/a/(.*)$', '^/a$', '\\.(pdf)$', '^/b/(\\d+)', '^/(a|b)', '^/c/(x)'];
const CONDITIONS = [
  '%{HTTP_HOST} ^www\\.',
  '%{HTTP_HOST} !=a.example',
  '%{QUERY_STRING} id=(\\d)',
  '%{REQUEST_URI} !^/a/',
  '%{REQUEST_FILENAME} !-f',
];
const NAMES = [
  ['a.example', 'www.a.example'],
  ['catchall *.example'],
  ['www.a.example', 'a.example *.a.example', 'localhost'],
  ['first.test www.*', 'a.example 127.0.0.1', 'a.example x.b.example'],
  ['a.example', 'last.test *'],
];

/** What real files have around their redirects. */
const SURROUNDINGS = [
  'Header always set Link "<https://else.example/canonical>"',
  'ErrorDocument 500 /50x.html',
  'Options +FollowSymLinks',
  '<IfModule mod_expires.c>\nExpiresActive On\n</IfModule>',
  '<Files "*.inc">\nRequire all denied\n</Files>',
  'RewriteRule .* - [E=HTTP_AUTHORIZATION:%{HTTP:Authorization}]',
  'RewriteRule ^/secret/ - [F]',
  'RewriteRule ^/a/b/ - [L]',
  'RewriteRule ^/app/(.*)$ /index.php?q=$1 [L]',
  'RewriteCond %{REQUEST_FILENAME} -f\nRewriteRule ^ - [L]',
];
const SERVER_SURROUNDINGS = [
  'AliasMatch ^/b /nonexistent/b',
  'Include mods-enabled/*.conf',
  '<Directory /nonexistent>\nRewriteEngine Off\nRewriteBase /base/\nRewriteRule . /index.php [L]\n</Directory>',
];

function generator(seed) {
  const { numbers, pick } = picker(seed, 1000);
  const target = (endings) => `${pick(['', 'https://else.example'])}/t${numbers.length}${pick(endings)}`;

  function rule(conditions) {
    const before = Array.from({ length: pick([0, 0, 1, 2]) }, () => `RewriteCond ${pick(conditions)}\n`).join('');
    const pattern = pick(PATTERNS);
    const to = target(['', '?k=v', '?', '\\.html', ...(pattern.includes('(') ? ['/$1'] : [])]);
    return `${before}RewriteRule ${pattern} ${to} [R=${pick([301, 302])},L${pick(['', '', ',NC', ',QSD'])}]`;
  }
  const alias = () => `Redirect ${pick(['', '301', 'seeother'])} ${pick(['/a/b', '/b', '/c/x'])} ${target([''])}`;
  const aliasMatch = () =>
    `RedirectMatch 301 "${pick(['^/b/(\\d)', '^/a/(.+)\\\\.PDF$', '^/(ab)'])}" ${target(['/$1', '?a=1\\&b=$1', '/\\$1', '/\\x$1'])}`;

  function lines({ conditions = [], surroundings = [] } = {}) {
    const line = () =>
      pick([
        () => rule([...CONDITIONS, ...conditions]),
        () => rule([...CONDITIONS, ...conditions]),
        alias,
        aliasMatch,
        () => pick([...SURROUNDINGS, ...surroundings]),
        () => pick([...SURROUNDINGS, ...surroundings]),
      ])();
    return Array.from({ length: pick([2, 4, 7]) }, line).join('\n');
  }
  return { pick, lines };
}

function randomHtaccess(seed) {
  const { lines } = generator(seed);
  return `RewriteEngine On\n${lines()}\n${lines()}\n`.replaceAll('RewriteRule ^/', 'RewriteRule ^');
}

/** Its first virtual host, which gets the hosts that no other names, has no rules of its own. */
function randomConfig(seed) {
  const { pick, lines } = generator(seed);
  const inServer = () => lines({ conditions: ['%{REQUEST_FILENAME} ^/a/'], surroundings: SERVER_SURROUNDINGS });
  const virtualHosts = pick(NAMES).map((names) => {
    const [name, ...aliases] = names.split(' ');
    return `<VirtualHost *:80>
ServerName ${name}
${aliases.map((alias) => `ServerAlias ${alias}`).join('\n')}
${pick(['', '', 'RewriteOptions Inherit', 'RewriteOptions InheritBefore'])}
${inServer()}
${pick(['', '', '', 'RewriteEngine Off'])}
</VirtualHost>`;
  });
  return `RewriteEngine On\n${inServer()}\n<VirtualHost *:80>\nServerSignature Off\n</VirtualHost>\n${virtualHosts.join('\n')}\n`;
}

module.exports = { HOSTS, URLS, randomConfig, randomHtaccess };
