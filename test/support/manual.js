const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./tools');

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...fs
    .readdirSync(path.join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const textOf = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8');

/** The manual's code blocks in one language, each with its place. */
function blocksIn(language) {
  const indentedFence = new RegExp(`^( *)\`\`\`${language}\\n([^]*?)^\\1\`\`\``, 'gm');
  return PAGES.flatMap((page) => Array.from(textOf(page).matchAll(indentedFence), (match) => blockOf(page, match)));
}

function blockOf(page, match) {
  const [, indent, code] = match;
  const line = match.input.slice(0, match.index).split('\n').length;
  return { place: `${page}:${line}`, code: code.replace(new RegExp(`^${indent}`, 'gm'), '') };
}

module.exports = { blocksIn, PAGES, textOf };
