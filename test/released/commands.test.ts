// The flags, plans and reports of every release keep working.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CHARGE, runCharge, runPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { ADMIN } from '../harness/people.ts';
import { startSlapd } from '../harness/slapd.ts';
import {
  EXAMPLES,
  fieldsOf,
  flagsOf,
  frozenJson,
  frozenPath,
  frozenText,
  RELEASES,
  requestsOf,
  SAMPLED_EXAMPLES,
  sampleOf,
} from './observe.ts';

describe.each(RELEASES)('release %s', (release) => {
  const frozen = (name) => frozenText(release, name);

  test('every command still has its flags', async () => {
    for (const [command, flags] of Object.entries(JSON.parse(frozen('flags.json')))) {
      expect(await flagsOf(CHARGE, command), command).toEqual(expect.arrayContaining(flags));
    }
  });

  test.each(Object.keys(EXAMPLES[release]))(
    'the example %s sends the same requests for the same seed',
    async (example) => {
      expect(await requestsOf(CHARGE, release, example)).toBe(frozen(`requests/${example}.txt`));
    },
  );

  test("a new run's report has every field of the old one", async () => {
    const old = JSON.parse(frozen('reports/failed.json'));
    const slapd = await startSlapd();
    const args = ['--seed', '7', '--server', `default=${slapd.url}`, '--threshold', 'search.p50<0.001ms'];
    if (old.name) args.push('--name', old.name);
    // The report holds the plan with its passwords masked.
    const text = old.plan.text.replace('default="***"', 'default="secret"').replace('"***"', `"${ADMIN.password}"`);
    const { report } = await runPlan(text, { args }).finally(() => slapd.stop());
    expect(fieldsOf(report)).toEqual(expect.arrayContaining(fieldsOf(old)));
  });

  describe('a stored report opens with the figures and the verdict that it was written with', () => {
    async function render(name, formats) {
      const cwd = tempFolder();
      const flags = formats.flatMap((format) => [`--${format}`, format]);
      const { stdout, stderr } = await runCharge(['report', frozenPath(release, `reports/${name}.json`), ...flags], {
        cwd,
      });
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
      const files = ['passed', 'failed'].map((name) => frozenPath(release, `reports/${name}.json`));
      const { code, stdout, stderr } = await runCharge(['compare', ...files]);
      expect(code, stderr).toBe(0);
      const medians = files.map(
        (file) =>
          JSON.parse(readFileSync(file, 'utf8')).operations.find(({ label }) => label === 'search').latencyMs.p50,
      );
      expect(stdout).toMatch(new RegExp(`${medians[0]}0*ms.*${medians[1]}0*ms`));
    });
  });
});

describe('what release 9df32af added', () => {
  const release = '9df32af';

  test.each(SAMPLED_EXAMPLES)('the example %s draws the same requests for the same seed', async (example) => {
    expect(await sampleOf(CHARGE, release, example)).toBe(frozenText(release, `samples/${basename(example)}.txt`));
  });

  test('the comparison of its two reports keeps its fields and values', async () => {
    const files = ['passed', 'failed'].map((name) => frozenPath(release, `reports/${name}.json`));
    const { stdout } = await runCharge(['compare', ...files, '--json', '-']);
    expect(JSON.parse(stdout)).toMatchObject(frozenJson(release, 'comparison.json'));
  });

  test('its data folder gives the same trend', async () => {
    const { stdout } = await runCharge([
      'trend',
      'login',
      '--data',
      frozenPath(release, 'trend-folder'),
      '--json',
      '-',
    ]);
    expect(JSON.parse(stdout)).toMatchObject(frozenJson(release, 'trend.json'));
  });
});
