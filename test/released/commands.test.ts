// The flags, plans and reports of the first release keep working.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CHARGE, runCharge, runPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { ADMIN } from '../harness/people.ts';
import { startSlapd } from '../harness/slapd.ts';
import { EXAMPLES, fieldsOf, flagsOf, FROZEN, requestsOf } from './observe.ts';

const frozen = (name) => readFileSync(join(FROZEN, name), 'utf8');

test('every command still has its flags', async () => {
  for (const [command, flags] of Object.entries(JSON.parse(frozen('flags.json')))) {
    expect(await flagsOf(CHARGE, command), command).toEqual(expect.arrayContaining(flags));
  }
});

test.each(Object.keys(EXAMPLES))('the example %s sends the same requests for the same seed', async (example) => {
  expect(await requestsOf(CHARGE, example)).toBe(frozen(`requests/${example}.txt`));
});

test("a new run's report has every field of the old one", async () => {
  const old = JSON.parse(frozen('reports/failed.json'));
  const slapd = await startSlapd();
  const args = ['--seed', '7', '--server', `default=${slapd.url}`, '--threshold', 'search.p50<0.001ms'];
  // The report holds the plan with its passwords masked.
  const text = old.plan.text.replace('default="***"', 'default="secret"').replace('"***"', `"${ADMIN.password}"`);
  const { report } = await runPlan(text, { args }).finally(() => slapd.stop());
  expect(fieldsOf(report)).toEqual(expect.arrayContaining(fieldsOf(old)));
});

describe('a stored report opens with the figures and the verdict that it was written with', () => {
  async function render(name, formats) {
    const cwd = tempFolder();
    const flags = formats.flatMap((format) => [`--${format}`, format]);
    const { stdout, stderr } = await runCharge(['report', join(FROZEN, `reports/${name}.json`), ...flags], { cwd });
    expect(stdout, stderr).not.toBe('');
    const files = formats.map((format) => [format, readFileSync(join(cwd, format), 'utf8')]);
    return { text: stdout, ...Object.fromEntries(files) };
  }

  /** Labels may be reworded and columns added, so each old line's figures are looked for, in order, in some new line. */
  function linesWhoseFiguresAreGone(old, now) {
    const figuresOf = (line) => line.match(/\d[\d.,]*\d|\d|PASSED|FAILED|[✓✗]/g) ?? [];
    const holds = (line, wanted) => figuresOf(line).reduce((at, figure) => at + (figure === wanted[at]), 0);
    const isKept = (wanted) => now.split('\n').some((line) => holds(line, wanted) === wanted.length);
    return old.split('\n').filter((line) => !isKept(figuresOf(line)));
  }

  test.each(['passed', 'failed'])('a %s run', async (name) => {
    const { text, json, csv, junit, html } = await render(name, ['json', 'csv', 'junit', 'html']);
    const old = JSON.parse(frozen(`reports/${name}.json`));
    expect(JSON.parse(json)).toMatchObject(old);
    expect(linesWhoseFiguresAreGone(frozen(`reports/${name}.txt`), text)).toEqual([]);
    const [oldRows, rows] = [frozen(`reports/${name}.csv`), csv].map((table) => table.trim().split(/\r?\n/));
    expect(rows.map((row, index) => row.slice(0, oldRows[index].length))).toEqual(oldRows);
    const cases = (xml) => xml.match(/<testsuite .*|<testcase .*|<failure .*/g);
    expect(cases(junit)).toEqual(cases(frozen(`reports/${name}.xml`)));
    expect(html).toContain(old.reason.replaceAll('<', '\\u003c'));
  });

  test('a capacity search', async () => {
    const { text, json } = await render('capacity', ['json', 'html']);
    expect(JSON.parse(json)).toMatchObject(JSON.parse(frozen('reports/capacity.json')));
    expect(linesWhoseFiguresAreGone(frozen('reports/capacity.txt'), text)).toEqual([]);
  });

  test('two of them can be compared', async () => {
    const files = ['passed', 'failed'].map((name) => join(FROZEN, `reports/${name}.json`));
    const { code, stdout, stderr } = await runCharge(['compare', ...files]);
    expect(code, stderr).toBe(0);
    expect(stdout).toMatch(/0\.219ms.*0\.238ms/);
  });
});
