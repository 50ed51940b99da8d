// From a server's answers to each output, and to a comparison.
import { terminalSafe } from '@charge/util';
import { parse } from 'csv-parse/sync';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { runCharge, runPlan } from '../harness/charge.ts';
import { plan, searchPeople, seq, server } from '../harness/plans.ts';
import { startScriptedServer } from '../harness/scripted-server.ts';
import { launchBrowser, openPage, tableRows } from './browser.ts';
import { HOSTILE } from './made-reports.ts';

const NO_SUCH_OBJECT = 32;

test("a label and a server's message stay text in every output", async () => {
  const directory = await startScriptedServer(({ answer }) => answer(NO_SUCH_OBJECT, HOSTILE));
  const browser = await launchBrowser();
  onTestFinished(async () => void (await Promise.all([directory.close(), browser.close()])));
  const [label, message] = ['=1+1,"a"', terminalSafe(HOSTILE)];
  const { stdout, stderr, report, folder } = await runPlan(
    plan(server(directory.port), seq('it="5"', searchPeople('(uid=a)', `label='${label}'`))),
    { args: ['--html', 'r.html', '--csv', 'r.csv', '--junit', 'r.xml'] },
  );
  const read = (name) => readFileSync(join(folder, name), 'utf8');

  expect(report.errors).toMatchObject([{ label, count: 5, message: HOSTILE }]);
  for (const text of [stdout, stderr, ...['report.json', 'r.html', 'r.csv', 'r.xml'].map(read)]) {
    expect(text.replace(/[\r\n\t]/g, '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect(stdout.replace(/\s+/g, ' ')).toContain(message);
  expect(stdout.split('\n').filter((line) => line.length > 100)).toEqual([]);

  const lines = parse(read('r.csv'), { columns: true }).filter(({ type }) => type === 'search');
  expect(new Set(lines.map((line) => line.label))).toEqual(new Set([`'${label}`]));
  expect(lines.reduce((sum, { failed }) => sum + Number(failed), 0)).toBe(5);

  expect(XMLValidator.validate(read('r.xml'))).toBe(true);
  const { testsuite } = new XMLParser({ htmlEntities: true }).parse(read('r.xml')).testsuites;
  expect(testsuite['system-out']).toContain(stdout.trim());

  const { page, requests, faults } = await openPage(browser, pathToFileURL(join(folder, 'r.html')).href);
  expect(await tableRows(page, 'Errors')).toMatchObject([{ operation: label, message }]);
  expect({ requests, faults }).toEqual({ requests: [page.url()], faults: [] });
});

test('compare passes a repeat of a run, and fails a slower server', async () => {
  const runAgainst = async (answerMs) => {
    const directory = await startScriptedServer(({ answer }) => setTimeout(answer, answerMs));
    const load = seq('nb="20" rate="20" duration="10s"', searchPeople('(uid=a)'));
    const { folder } = await runPlan(plan(server(directory.port), load)).finally(directory.close);
    return join(folder, 'report.json');
  };
  const [first, repeat, slower] = await Promise.all([150, 150, 600].map(runAgainst));
  const compareWith = async (other) => {
    const { code, stdout } = await runCharge(['compare', first, other, '--fail-on', 'search.p50>+50%', '--json', '-']);
    return { code, ...JSON.parse(stdout).total };
  };
  const unchanged = { verdict: expect.stringMatching(/same|noise/) };
  expect(await compareWith(repeat)).toMatchObject({ code: 0, rate: unchanged, errors: unchanged });
  expect(await compareWith(slower)).toMatchObject({ code: 1, p50: { verdict: 'worse' } });
});
