const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./tools');

const PAGES = [
  'README.md',
  ...fs
    .readdirSync(path.join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const textOf = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8');

/** The manual's code blocks in one language, each with its place. */
function blocksIn(language) {
  return PAGES.flatMap((page) =>
    Array.from(
      textOf(page).matchAll(new RegExp(`^( *)\`\`\`${language}\\n([^]*?)^\\1\`\`\``, 'gm')),
      ({ 1: indent, 2: code, index, input }) => ({
        place: `${page}:${input.slice(0, index).split('\n').length}`,
        code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
      }),
    ),
  );
}

module.exports = { blocksIn, PAGES, textOf };
