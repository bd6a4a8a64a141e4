const { errorsOf, expectAnswers, withFile } = require('../support/programs');

const regex = (source, target) => ({ rules: [{ source, target, match: 'regex' }] });

test.each([
  ['^(/.*)\\.htm$', '$1', '/a/b.htm', '/a/b'],
  ['^(.*)\\.htm$', '$1.html', '/a.htm', '/a.html'],
  ['(.+)\\.htm$', '$1', '//evil.example/x.htm', '//evil.example/x'],
  ['^/old(?<rest>/.*)?$', '$<rest>', '/old', '/'],
  ['^/old(/a|/b)$', 'https://new.example$1', '/old/b', 'https://new.example/b'],
  ['^(/.*)$', 'https://new.example:8443$1', '/@evil.example', 'https://new.example:8443/@evil.example'],
])('%s to %s puts the capture in the path', (source, target, path, location) => {
  expectAnswers(regex(source, target), { [path]: `301 ${location}` });
});

test("so does a file's rule", () => {
  expectAnswers(withFile('r.map', '~^(/.*)\\.htm$ https://new.example$1;'), { '/a.htm': '301 https://new.example/a' });
});

test.each([
  ['^/go/(.*)$', '$1'],
  ['^/old(.*)$', 'https://new.example$1'],
  ['^/old(/a|b)$', 'https://new.example$1'],
  ['^/old(/?a)$', 'https://new.example$1'],
  ['(\\w+)\\.htm$', '$1'],
  ['^(/.*)$', 'https://$1'],
  ['^(/.*)$', 'https://www.$1'],
])('%s to %s could choose the host', (source, target) => {
  expect(errorsOf(regex(source, target))).toEqual([expect.stringContaining('lets a capture choose the host')]);
});
