const fs = require('node:fs');
const path = require('node:path');
const { testDamage } = require('../support/damage');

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

testDamage(SAMPLES);
