import { expect, test } from 'vitest';
import { HOSTILE, madeCapacityReport, madeReport, reportSaying, steady } from '../../../../test/views/made-reports.ts';
import { outlineOf } from '../content/outlines.ts';
import { widthOf, wrap } from './layout.ts';
import { outlineText } from './outline-text.ts';
import { terminalSafe } from '@charge/util';

const textOf = (report, style) => outlineText(outlineOf(report), style);
const seconds = steady(2, { count: 1000, ms: 1.5 });

test('a plain run shows its figures, ends in its verdict, and leaves out what has nothing to say', () => {
  const text = textOf(madeReport(seconds));
  expect(text).toMatch(/search +2,000 +0 +1,000( +1\.50ms){7}\n/);
  expect(text).toMatch(/✓ PASSED {2}Every operation succeeded\.\n$/);
  expect(text).not.toMatch(/service|Hosts|Errors|Thresholds|target/);
});

test('the summary gives the time that its count covers', () => {
  const warmedUp = madeReport([{ count: 7, ms: 9, warmup: true }, ...seconds]);
  expect(textOf(warmedUp)).toContain('2,000 operations in 2.00s after the warm-up · 0 failed · 1,000 ok/s');
});

test('a row that the warm-up took whole is named, rather than shown as 0', () => {
  const report = madeReport([{ count: 7, ms: 9, warmup: true }, ...seconds]);
  report.operations.push({ ...report.operations[0], label: 'bind', type: 'bind', count: 0, entries: 0 });
  expect(textOf(report).match(/.*bind.*/g)).toEqual([
    '  The warm-up is left out. These ran only in the warm-up, or not at all: bind.',
  ]);
});

test('a row of setup before the start has no rate, rather than 0', () => {
  expect(textOf(madeReport(seconds, {}, { okBeforeStart: 2000, perSecond: 0 }))).toMatch(/search +2,000 +0 +- +1/);
});

test('the note on the setup of a seq that starts late does not say that it ran before the clock', () => {
  const report = madeReport(seconds, {}, { okBeforeStart: 2000, perSecond: 0 });
  report.sequences[0].startMs = 1000;
  expect(textOf(report)).toContain('Setup operations are not part of the load, so they have no rate.');
});

test('service time stands under latency where they differ', () => {
  const { serviceMs } = madeReport([{ count: 1, ms: 0.25 }]).overall;
  expect(textOf(madeReport(seconds, {}, { serviceMs }))).toMatch(/1\.50ms\n +└ service( +0\.250ms){7}\n/);
});

test('a row without samples shows no time, rather than 0', () => {
  expect(textOf(madeReport(seconds, {}, { latencyMs: null, serviceMs: null }))).toMatch(/1,000( +-){7}\n/);
});

test('an error shows its count, result, message, matched DN and example', () => {
  const error = {
    seq: '1',
    label: 'search',
    result: 'noSuchObject',
    count: 1200,
    message: 'gone',
    matchedDn: 'dc=com',
  };
  expect(textOf(madeReport(seconds, { errors: [{ ...error, example: 'search ou=x,dc=com' }] }))).toContain(
    '1,200 × noSuchObject in search\n      message     gone\n      matched DN  dc=com\n      example     search ou=x,dc=com',
  );
});

test('a run that never started is only its reason', () => {
  const report = madeReport(seconds, { status: 'incomplete', reason: 'Refused.', operations: [], timeline: [] });
  expect(textOf(report)).toBe('! INCOMPLETE  Refused.\n');
});

test('hostile text is spelt out, and colour adds nothing but colour', () => {
  const plain = textOf(reportSaying(HOSTILE));
  expect(plain.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(terminalSafe('a\x1b[2J\x9b\n\u202eé')).toBe('a\\x1b[2J\\x9b\\x0a\\u202eé');
  const colored = textOf(reportSaying(HOSTILE), { width: 100, color: true });
  expect(colored).not.toBe(plain);
  expect(colored.replace(/\p{Cc}\[\d+m/gu, '')).toBe(plain);
});

test('wide and combining characters take the columns that a terminal gives them', () => {
  expect(['abc', '検索', 'e\u0301', '🚀'].map(widthOf)).toEqual([3, 4, 1, 2]);
  expect(wrap('one two 検索検索検索', 7)).toEqual(['one two', '検索検', '索検索']);
});

test('a capacity that the server did not set is given as a lower bound', () => {
  const report = madeCapacityReport();
  expect(textOf(report)).toMatch(/3 +800 +500 +2\.00s +4\.00s +0% +300 +✗ p99<20ms was missed/);
  expect(textOf(report)).toContain('Capacity: 500 iterations');
  expect(textOf({ ...report, limitedBy: 'generator' })).toContain('Capacity: at least 500 iterations');
});

test('a trial gives the value of a threshold on another figure than its own', () => {
  const report = madeCapacityReport();
  for (const { thresholds } of report.trials) thresholds[0].expression = 'iteration.p90<20ms';
  expect(textOf(report)).toMatch(/iteration\.p90 +result\n[^]* 300 +4\.00s +✗ /);
});

test('errors that differ only in their message are one entry, and a failed check is no plain success', () => {
  const error = { seq: '1', label: 'search', result: 'checkFailed', matchedDn: '', example: 'search' };
  const errors = [9, 5, 3, 2, 1].map((count) => ({ ...error, count, message: `has ${count}` }));
  const text = textOf(madeReport(seconds, { errors }));
  expect(text.replace(/ +/g, ' ')).toContain(
    '20 × checkFailed in search\n message 9 × has 9\n message 5 × has 5\n message 3 × has 3\n message 3 × other messages\n',
  );
  expect(text).toContain('success 2,000; of these, checkFailed 20');
});

test('pool waits, resumed sessions, changes, times by host and the slowest requests are shown', () => {
  const report = madeReport(seconds);
  const [search] = report.operations;
  const { latencyMs } = search;
  const slow = {
    seq: '1',
    latencyMs: 9,
    atMs: 5,
    time: '2026-01-01T00:00:00.005Z',
    result: 'success',
    host: 'a:389',
    agent: 'local',
  };
  const text = textOf({
    ...report,
    operations: [
      search,
      { ...search, label: 'connect', type: 'connect', entries: 0, resumed: 77 },
      { ...search, label: 'watch', type: 'watch', changes: 4321 },
    ],
    pools: [{ name: 'app', server: 'default', size: 8, count: 2000, waitMs: latencyMs }],
    hosts: ['a:389', 'b:389'].map((host) => ({ ...report.hosts[0], host, latencyMs })),
    slowest: [9, 8].map((serviceMs) => ({ ...slow, label: 'search', serviceMs, request: `(uid=user${serviceMs})` })),
  });
  expect(text).toMatch(/changes +TLS resumed[^]*\n {2}connect +- +- +77 [^]*\n {2}watch +2,000 +4,321 /);
  expect(text).toMatch(/app +8 +2,000( +1\.50ms){4}\n/);
  expect(text).toMatch(/b:389 .* 1\.50ms +1\.50ms\n/);
  expect(text).toMatch(/search +9\.00ms +00:00:00\.005 +a:389 +\(uid=user9\)\n\n/);
});

test('a label that is wider than its column stays whole, and a paragraph gets the whole width', () => {
  const label = 'x'.repeat(70);
  expect(textOf(madeReport(seconds, {}, { label }))).toMatch(new RegExp(`\n {2}${label}\n +2,000 +0 +1,000 `));
  const report = madeCapacityReport();
  report.trials[2].reason = 'word '.repeat(18).trim();
  expect(textOf(report)).toContain(` 300\n      ✗ ${report.trials[2].reason}\n`);
});

test('thousands of doubts and warnings take a few lines, unless details are asked for', () => {
  const warnings = Array.from({ length: 4000 }, (_, at) => ({
    code: `kind${at % 16}`,
    message: `${at}.`,
    doubt: true,
  }));
  const outline = outlineOf(madeReport(seconds, { warnings }));
  const text = outlineText(outline);
  expect(text).toContain('with 4,000 doubts');
  expect(text).toContain('doubt: 0. (And 249 more like it.) [kind0]');
  expect(text).toContain('doubt: 11 other kinds: kind5, ');
  expect(text.split('\n').length).toBeLessThan(60);
  expect(outlineText(outline, undefined, true).match(/doubt: /g)).toHaveLength(4000);
});

test('a failed connection counts once in the short form, through the operation that needed it', () => {
  const error = { seq: '1', result: 'connectError', count: 7, message: 'refused', matchedDn: '', example: '' };
  const report = madeReport(seconds, { errors: ['connect', 'search'].map((label) => ({ ...error, label })) });
  report.operations.push({ ...report.operations[0], label: 'connect', type: 'connect' });
  const outline = outlineOf(report);
  expect(outlineText({ ...outline, linesBefore: 40 })).toMatch(/Errors\n {2}7 × connectError in search\n.*refused\n\n/);
  expect(outlineText(outline)).toContain('Not counted as failed operations: connect.');
});
