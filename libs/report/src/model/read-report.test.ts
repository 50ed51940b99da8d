import { expect, test } from 'vitest';
import { HOSTILE, madeCapacityReport, reportSaying } from '../../../../test/views/made-reports.ts';
import { readReport } from './read-report.ts';

function edited(edit) {
  const report = reportSaying('x');
  edit(report);
  return JSON.stringify(report);
}

test('reports come back whole, with a byte-order mark or with fields of a later version', () => {
  const report = { ...reportSaying(HOSTILE), later: [1] };
  expect(readReport(`\ufeff${JSON.stringify(report)}`)).toEqual(report);
  expect(readReport(JSON.stringify(madeCapacityReport()))).toEqual(madeCapacityReport());
});

test.each([
  ['<charge password="secret"/>', /^it is not JSON; a report is what --json writes$/],
  ['{"formatVersion": 1, "id', /cut short/],
  ['null', /no formatVersion/],
  ['{"formatVersion": 2}', /version 2, and this Charge reads 1/],
  ['{"formatVersion": 1, "kind": "comparison"}', /a comparison/],
  ['{"formatVersion": 1, "kind": "trend"}', /a trend/],
  [edited((report) => (report.operations[0].count = '1')), /^operations\.0\.count: .*number/],
  [edited((report) => (report.operations[0].histograms.latency.count = 1)), /latency: its buckets do not agree/],
  [edited((report) => (report.timeline[0].rows[0].row = 1)), /^timeline: it names a row/],
  [edited((report) => (report.startedAt = 'today')), /^startedAt/],
])('what is not a report is refused with the cause (%#)', (text, cause) => {
  expect(() => readReport(text)).toThrow(cause);
});
