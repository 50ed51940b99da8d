// Makes docs/images/report.png from a real run of examples/address-book.xml against a private slapd:
//   npm run build && node scripts/run-ts.js scripts/screenshot.ts
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runCharge } from '../test/harness/charge.ts';
import { ROOT, tempFolder } from '../test/harness/folders.ts';
import { startSlapd } from '../test/harness/slapd.ts';
import { launchBrowser, openPage } from '../test/views/browser.ts';

const WIDTH = 1280;
const report = join(tempFolder(), 'report.html');

const slapd = await startSlapd({ log: false });
const settings = ['--server', `default=${slapd.url}`, '-D', 'duration=40s', '-D', 'p99=100ms', '--workers', '1'];
const { code, stdout, stderr } = await runCharge([
  join(ROOT, 'examples/address-book.xml'),
  ...settings,
  '--html',
  report,
]);
await slapd.stop();
console.log(stdout + stderr);
if (code !== 0) throw new Error('The run did not pass, so the picture is left as it was. Try on a quieter machine.');

const browser = await launchBrowser();
const { page } = await openPage(browser, pathToFileURL(report).href, { viewport: { width: WIDTH, height: 1600 } });
// So that the legends show figures.
await page.getByRole('application').first().hover();
// Down to the end of the second row of charts.
const last = (await page.locator('figure').nth(3).boundingBox())!;
const clip = { x: 0, y: 0, width: WIDTH, height: Math.ceil(last.y + last.height) + 12 };
await page.screenshot({ path: join(ROOT, 'docs/images/report.png'), clip });
await browser.close();
