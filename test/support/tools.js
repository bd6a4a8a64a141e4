const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const ROOT = path.join(__dirname, '..', '..');
/** Real redirect maps, which belong to others and are not in the repository. */
const MAPS = process.env.REDIRECT_MAPS ?? path.join(ROOT, '..', 'shared', 'maps');

function which(program) {
  return [...process.env.PATH.split(path.delimiter), '/usr/sbin']
    .map((folder) => path.join(folder, program))
    .find((file) => fs.existsSync(file));
}

/** `test` where these programs are installed. Elsewhere the test shows as skipped, or fails if REQUIRE_TOOLS is set. */
function testWith(...programs) {
  return programs.every(which) || process.env.REQUIRE_TOOLS ? test : test.skip;
}

function testWithMaps(...programs) {
  return fs.existsSync(MAPS) ? testWith(...programs) : test.skip;
}

/** A new folder holding these files. */
function scratch(files = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'redirect-'));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

function scratchFile(name, content) {
  return path.join(scratch({ [name]: content }), name);
}

module.exports = { MAPS, ROOT, scratch, scratchFile, testWith, testWithMaps, which };
