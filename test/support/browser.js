const { chromium } = require('playwright-core');
const { which } = require('./tools');

/** Runs `action` with a page in Chromium. Names under .example lead to `port` on loopback; no others resolve. */
async function withPage(port, action) {
  const rules = [...(port ? [`MAP *.example 127.0.0.1:${port}`] : []), 'MAP * ~NOTFOUND'];
  const browser = await chromium.launch({
    executablePath: which('chromium'),
    args: [
      `--host-resolver-rules=${rules}`,
      '--no-proxy-server',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
    ],
  });
  try {
    await action(await (await browser.newContext({ ignoreHTTPSErrors: true })).newPage());
  } finally {
    await browser.close();
  }
}

module.exports = { withPage };
