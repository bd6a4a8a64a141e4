const { execFileSync } = require('node:child_process');
const { RuleFileFormat } = require('../../dist/lib');
const { FORMATS } = require('../../dist/lib/formats');

test('the list of formats and the RuleFileFormat enum name the same formats', () => {
  expect([...FORMATS].sort()).toEqual(Object.values(RuleFileFormat).sort());
});

test('the list of formats loads no reader and no library', () => {
  const list = require.resolve('../../dist/lib/formats/list');
  const script = 'require(process.argv[1]); console.log(JSON.stringify(Object.keys(require.cache)))';
  const loaded = JSON.parse(execFileSync(process.execPath, ['-e', script, list], { encoding: 'utf8' }));
  expect(loaded).toContain(list);
  expect(loaded.filter((file) => /node_modules|\b(read|workbook)\.js$/.test(file))).toEqual([]);
});
