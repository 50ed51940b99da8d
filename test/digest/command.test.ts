// `charge digest` as a user meets it: its inputs, its text and its page.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { APP, logOf, SUFFIX } from '../../libs/digest/src/fixtures.ts';
import { CHARGE, runCharge } from '../harness/charge.ts';
import { Child } from '../harness/child.ts';
import { tempFolder } from '../harness/folders.ts';
import { launchBrowser, openPage, readChart, tableRows } from '../views/browser.ts';

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

const HOSTILE = '\x1b[2J\u202e</script><img src=x onerror=alert>[link]';
const LOG = logOf('389-ds', [
  { requests: [{ ask: APP, ms: 1 }, ...times(20, (at) => ({ ask: `(employeeNumber=${at})`, ms: 50, notes: 'A' }))] },
  {
    second: 3,
    requests: [
      { ask: `cn=${HOSTILE},${SUFFIX}`, ms: 1 },
      ...times(120, () => ({
        ask: `(&(objectClass=${HOSTILE})(userPassword=hunter2)(cn=${HOSTILE}))`,
        base: `ou=${HOSTILE}`,
        attributes: HOSTILE,
        ms: 2,
      })),
    ],
  },
  { second: 3, requests: [{ ask: 'hunter2', result: 49, ms: 1 }] },
]);

test('text from the log stays text in every output, and no password shows', async () => {
  const cwd = tempFolder({ log: LOG });
  const files = ['--json', 'out.json', '--html', 'out.html', '--markdown', 'out.md'];
  const { code, stdout, stderr } = await runCharge(['digest', 'log', '--details', ...files], { cwd });
  expect(code, stderr).toBe(0);
  const [json, html, markdown] = ['json', 'html', 'md'].map((type) => readFileSync(join(cwd, `out.${type}`), 'utf8'));
  for (const output of [stdout, json, html, markdown]) {
    expect(output).toContain('onerror');
    for (const unwanted of ['hunter2', '\x1b', '\u202e']) expect(output).not.toContain(unwanted);
  }
  expect(markdown).not.toMatch(/<img|[^\\]\[link/);

  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const { page, requests, faults } = await openPage(browser, pathToFileURL(join(cwd, 'out.html')).href);
  const [first, second] = await tableRows(page, 'What costs the server most');
  expect(first).toMatchObject({ request: 'app/by-employeenumber', count: '20', p99: '50.0ms', unindexed: '20' });
  expect(await readChart(page, 'Operations by account', ['Home'])).toMatchObject({
    position: 'at 2026-02-02 02:40:00',
    app: '21',
  });
  expect(await page.locator('pre').textContent()).toBe(JSON.parse(json).indexes[0].line);
  await page.getByRole('button', { name: second.request }).first().click();
  expect(await page.getByRole('region', { name: 'The chosen request' }).textContent()).toContain('<img src=x');
  expect([await page.locator('img').count(), requests.length, faults]).toEqual([0, 1, []]);
});

test('gzip on standard input gives the same digest as the file', async () => {
  const cwd = tempFolder({ log: LOG, 'log.gz': gzipSync(LOG) });
  const piped = await new Child('sh', ['-c', `'${process.execPath}' '${CHARGE}' digest - --json - < log.gz`], { cwd })
    .ended;
  const plain = await runCharge(['digest', 'log', '--json', '-'], { cwd });
  expect(JSON.parse(piped.stdout)).toEqual({ ...JSON.parse(plain.stdout), sources: ['-'], count: 143 });
});

test('the text of many accounts, shapes and missing indexes fits on a screen, and keeps its line whole', async () => {
  const requests = (service) =>
    times(200, (at) => ({
      ask: `(aVeryLongAttributeName${at % 40}=${service})`,
      ms: 900 - (at % 40),
      notes: 'A',
      result: 11,
    }));
  const log = logOf(
    '389-ds',
    times(15, (at) => ({ requests: [{ ask: `cn=s${at},${SUFFIX}`, ms: 1 }, ...requests(at)] })),
  );
  const { stdout } = await runCharge(['digest', 'log'], { cwd: tempFolder({ log }) });
  expect(stdout.split('\n').length).toBeLessThan(60);
  expect(stdout).toContain(`index add --attr aVeryLongAttributeName0 --index-type eq --reindex ${SUFFIX}\n`);
});

test.each([
  [['log'], 'there is no request in the 1 line of log'],
  [['missing'], 'cannot read missing: there is no such file'],
  [['log', '--html', 'log'], 'log'],
  [['log', '--from', 'noon'], '--from: "noon" is not a time'],
])('digest %j is refused, and leaves the log as it is', async (args, words) => {
  const cwd = tempFolder({ log: 'slapd starting\n' });
  expect(await runCharge(['digest', ...args], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(words),
  });
  expect(readFileSync(join(cwd, 'log'), 'utf8')).toBe('slapd starting\n');
});
