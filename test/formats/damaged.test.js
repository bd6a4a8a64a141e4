const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const { tryBuild, withFile } = require('../support/programs');

const SAMPLES = {
  'r.csv': 'from,to,status\n/a,"/b,c",301\ncows.example/x?a=1,https://new.example/,302\n/s/*,/t/:splat\n',
  'list.csv':
    'cows.example/blog,https://new.example/news,302,TRUE,TRUE,TRUE,TRUE\ncows.example/a,https://new.example/\n',
  _redirects: '/a/:b/* id=:id /c/:b/:splat?x=:id 302! Country=jp Language=de\nhttps://cows.example/x /y 200\n',
  'netlify.toml':
    '[[redirects]]\nfrom = "/a/*"\nto = "/b/:splat"\nstatus = 302\nquery = { id = ":id" }\nconditions = { Country = ["JP"] }\n',
  'vercel.json':
    '{"redirects":[{"source":"/a/:b(\\\\d+)/:c*","destination":"/d/:b/:c*","permanent":false,"has":[{"type":"query","key":"k","value":"(?<v>.*)"},{"type":"host","value":"cows.example"}]}]}',
  's3.json':
    '[{"Condition":{"KeyPrefixEquals":"a/"},"Redirect":{"HostName":"new.example","ReplaceKeyPrefixWith":"b/","HttpRedirectCode":"302"}}]',
  's3.xml':
    '<RoutingRules><RoutingRule><Condition><KeyPrefixEquals>a/</KeyPrefixEquals></Condition><Redirect><ReplaceKeyWith>b</ReplaceKeyWith></Redirect></RoutingRule></RoutingRules>',
  '.htaccess': fs.readFileSync(path.join(__dirname, 'directives.htaccess'), 'utf8'),
  'r.map': fs.readFileSync(path.join(__dirname, 'entries.map'), 'utf8'),
};

const edit = fc.tuple(
  fc.nat(1 << 20),
  fc.nat(12),
  fc.constantFrom(
    ...'"\'\\(){}[]<>$%:*?#;,=!^|/ \n\t',
    '',
    '',
    '',
    'null',
    '__proto__',
    '%{',
    '$9',
    '🐄',
    '\\ud800',
    '[]',
    '{}',
  ),
);

test.each(Object.entries(SAMPLES))(
  'however %s is damaged, it is read or refused, and nothing throws',
  (name, sample) => {
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), fc.boolean(), (edits, site) => {
        const text = edits.reduce(
          (all, [at, cut, insert]) =>
            all.slice(0, at % (all.length + 1)) + insert + all.slice((at % (all.length + 1)) + (cut > 6 ? 0 : cut)),
          sample,
        );
        for (const { place, message, fix } of tryBuild({ site, ...withFile(name, text) }).findings.errors)
          expect([place.includes(name), !!message, !!fix]).toEqual([true, true, true]);
      }),
      { seed: Number(process.env.SEED ?? 2026), numRuns: Number(process.env.RUNS ?? 100) },
    );
  },
);
