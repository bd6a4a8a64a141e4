const fc = require('fast-check');
const deployed = require('../../dist/functions/redirect/spelling');
const model = require('../../dist/lib/rules/spelling');

const PIECES = 'a A / + % %2 %41 %2f %25 %0A %7F %C3 %a9 %E0 %80 %ED %A0 %F0 %9F %90 %84 %F4 %8f %C4%B0 %CF%82'.split(
  ' ',
);
const raw = fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }).map((pieces) => pieces.join(''));

test('the model and the function spell any text alike', () => {
  const spellAlike = (text) => {
    expect(model.canonical(text)).toBe(deployed.canonical(text));
    expect(model.canonicalParameter(text)).toBe(deployed.canonicalParameter(text));
    expect(model.fold(model.canonical(text))).toBe(deployed.fold(deployed.canonical(text)));
    expect(model.rawSlice(text, 1, 3)).toBe(deployed.rawSlice(text, 1, 3));
  };
  fc.assert(fc.property(raw, spellAlike), { seed: 2026, numRuns: 3000 });
});
