import { checkRegression, compareReports, parseRegression } from '@charge/report';
import { expect, test } from 'vitest';
import { madeReport, steady } from '../../../../test/views/made-reports.ts';
import { latencies, normals, simulatedRun } from '../../../../test/views/simulated-run.ts';
import { outlineText } from '../text/outline-text.ts';
import { comparisonSummary } from './comparison-summary.ts';
import { outlineOf } from './outlines.ts';

const run = (ms, changes?) => madeReport(steady(10, { count: 100, ms }), changes);
const DOUBT = { warnings: [{ code: 'noEntries', message: 'Nothing was found.', doubt: true }] };

test.each([
  ['passed', {}, {}, 'good', 'B is better: search p50 -50% · B passed'],
  ['failed', {}, { status: 'failed' }, 'bad', '✗ B failed · Against A: search p50 -50%'],
  ['was cancelled', {}, { status: 'cancelled' }, 'warn', '■ B is cancelled · Against A: search p50 -50%'],
  ['is incomplete', {}, { status: 'incomplete' }, 'warn', '! B is incomplete · Against A: search p50 -50%'],
  ['has a doubt', {}, DOUBT, 'warn', 'B is better: search p50 -50% · B passed, 1 doubt'],
  ['follows a cancelled A', { status: 'cancelled' }, {}, 'warn', 'B is better: search p50 -50% · B passed'],
])('a quicker B that %s', (_, a, b, tone, title) => {
  const summary = comparisonSummary(compareReports(run(2, a), run(1, b)));
  expect(summary).toMatchObject({ tone, title });
  expect(summary.text.includes('B is better')).toBe(!b.status);
  expect(summary.text.includes(run(1).reason)).toBe(Boolean(b.status));
});

test('a regression has its size, and both figures', () => {
  const [a, b] = [run(1), run(2)];
  const checks = [checkRegression(parseRegression('search.p99>+10%'), a, b)];
  expect(comparisonSummary(compareReports(a, b, checks))).toEqual({
    tone: 'bad',
    title: '✗ Regression: search.p99 +100% · B passed',
    text: 'B is a regression by search.p99>+10%: the figure went from 1ms to 2ms.',
  });
});

test('of many rows, the one that changed comes first, and the others are summed up', () => {
  const labels = Array.from({ length: 30 }, (_, at) => `op${at}`);
  const [a, b] = [1, 3].map((factor) => {
    const normal = normals(1);
    const measure = (_, label) => latencies(20, () => (label === 'op17' ? factor : 1) * Math.exp(0.1 * normal()));
    return { ...simulatedRun(labels, 10, measure), name: `times ${factor}` };
  });
  const outline = outlineOf(compareReports(a, b));
  const text = outlineText(outline);
  expect(text).toMatch(/^times 3 \(plan\.xml\) against times 1 \(plan\.xml\)\n/);
  expect([...new Set(text.match(/op\d+/g))]).toEqual(['op17']);
  expect(text).toContain('Of 118 other figures, 117 stayed within noise, and 1 cannot be judged.');
  expect(outlineText(outline, undefined, true).match(/^ {2}op\d+/gm)[0]).toBe('  op17');
});

test("a comparison of the first release, which has no warning of B's failure, still says that B failed", () => {
  const stored = { ...compareReports(run(2), run(1, { status: 'failed' })), warnings: [] };
  expect(comparisonSummary(stored).text).toMatch(/^Run B failed\. So B does not count as better/);
});
