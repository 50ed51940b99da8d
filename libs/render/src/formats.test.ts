import { parse } from 'csv-parse/sync';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { expect, test } from 'vitest';
import { HOSTILE, madeCapacityReport, madeReport, reportSaying, steady } from '../../../test/views/made-reports.ts';
import { renderReport } from './formats.ts';
import { terminalSafe } from '@charge/util';

const render = (report, format) => renderReport(report, format, async () => ({ script: '', style: '' }));

async function junitOf(report) {
  const xml = await render(report, 'junit');
  expect(XMLValidator.validate(xml)).toBe(true);
  const options = { ignoreAttributes: false, attributeNamePrefix: '', htmlEntities: true };
  return new XMLParser(options).parse(xml).testsuites.testsuite;
}

test.each(['json', 'html', 'junit', 'csv'])('%s holds nothing that a terminal would act on', async (format) => {
  expect((await render(reportSaying(HOSTILE), format)).replace(/\r?\n/g, '')).not.toMatch(/[\p{Cc}\u202e]/u);
});

test('JSON keeps every value as it was', async () => {
  expect(JSON.parse(await render(reportSaying(HOSTILE), 'json'))).toEqual(reportSaying(HOSTILE));
});

test('JUnit has a case for the status and one for each threshold', async () => {
  const report = reportSaying(HOSTILE);
  report.thresholds.push({ expression: 'errors<5%', actual: 1, unit: '%', passed: true });
  expect(await junitOf(report)).toMatchObject({
    tests: '3',
    failures: '2',
    errors: '0',
    testcase: [
      { name: 'run status', failure: { message: terminalSafe(HOSTILE) } },
      { name: `${terminalSafe(HOSTILE)}.p99<1ms`, failure: { message: 'actual: 2ms' } },
      { name: 'errors<5%', 'system-out': 'actual: 1%' },
    ],
  });
});

test.each(['incomplete', 'cancelled'])('in JUnit a run that is %s is an error', async (status) => {
  const suite = await junitOf(madeReport(steady(1, { count: 1, ms: 1 }), { status, reason: 'Why.' }));
  expect(suite).toMatchObject({ failures: '0', errors: '1', testcase: { error: { message: 'Why.' } } });
});

test('CSV has each interval for the total and for each row, and empty cells for no samples', async () => {
  const report = madeReport([
    { count: 0, ms: 0, warmup: true },
    { count: 50, failed: 10, ms: 2.5, durationMs: 500 },
  ]);
  expect((await render(report, 'csv')).split('\r\n').slice(1)).toEqual([
    '2026-01-01T00:00:00.000Z,0,1000,true,,total,total,,0,0,0,,,,,,,passed,',
    '2026-01-01T00:00:01.000Z,1000,500,false,,total,total,,50,10,80,2.5,2.5,2.5,2.5,,,passed,',
    '2026-01-01T00:00:01.000Z,1000,500,false,1,search,search,default,50,10,80,2.5,2.5,2.5,2.5,,,,',
    '',
  ]);
});

test.each([HOSTILE, '+1', '-1', '@SUM(A1)', ' =1'])('in CSV %j is one cell, and no formula', async (label) => {
  const [, row] = parse(await render(reportSaying(label), 'csv'), { columns: true });
  expect(row).toMatchObject({ label: `'${terminalSafe(label)}`, count: '100' });
});

test('a capacity search is a line for each trial in CSV, and passes in JUnit though trials failed', async () => {
  const rows = parse(await render(madeCapacityReport(), 'csv'), { columns: true });
  expect(rows[2]).toMatchObject({ trial: '3', offered_per_second: '800', passed: 'false', limited_by: 'server' });
  expect(await junitOf(madeCapacityReport())).toMatchObject({ tests: '1', failures: '0' });
});
