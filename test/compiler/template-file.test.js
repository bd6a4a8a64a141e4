const path = require('node:path');
const { measureTemplate } = require('../../dist/lib/pipeline/template-file');
const { scratch } = require('../support/tools');

test('a template is measured where it was written, and skipped if a synthesizer put it elsewhere', () => {
  const folder = scratch({ 'here.json': '{\n "Outputs": { "A": "é" }\n}' });
  expect(measureTemplate(path.join(folder, 'here.json'))).toEqual({ bytes: 29, unindentedBytes: 22, outputs: 1 });
  expect(measureTemplate(path.join(folder, 'elsewhere.json'))).toBeUndefined();
});
