// `charge report` and `charge compare` as commands: their files, streams and exit codes.
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { madeCapacityReport, madeReport, reportSaying, steady } from './made-reports.ts';

const PLAN = '<?xml version="1.0"?>\n<charge>\n</charge>';
const run = (ms, changes?) => JSON.stringify(madeReport(steady(10, { count: 100, ms }), changes));
const FILES = {
  'plan.xml': PLAN,
  'fast.json': run(1),
  'slow.json': run(2),
  'short.json': JSON.stringify(madeReport(steady(2, { count: 100, ms: 3 }))),
  'cut.json': run(1, { status: 'incomplete' }),
  'failed.json': JSON.stringify({ ...reportSaying('odd'), reason: 'why' }),
  'unreached.json': run(1, { status: 'incomplete', reason: 'Connection refused.', operations: [], timeline: [] }),
  'capacity.json': JSON.stringify(madeCapacityReport()),
};

async function charge(line, options = {}) {
  const cwd = tempFolder(FILES);
  symlinkSync('fast.json', join(cwd, 'link.json'));
  const ended = await runCharge(line.split(' '), { cwd, ...options });
  return { ...ended, cwd, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

describe.concurrent('charge report', () => {
  test('prints the text without colour into a pipe, and warnings to standard error', async () => {
    const { code, stdout, stderr, read } = await charge('report failed.json --junit j.xml --csv t.csv');
    expect({ code, stderr }).toEqual({ code: 0, stderr: 'warning: odd [noEntries]\n' });
    expect(stdout).toMatch(/1 warning\n✗ FAILED {2}why\n$/);
    expect(read('j.xml')).toContain('<testcase classname="odd" name="run status"');
    expect(read('t.csv').split('\r\n')).toHaveLength(14);
  });

  test('with - for a file, standard output is only that, and the warnings and the verdict are not lost', async () => {
    const { stdout, stderr } = await charge('report - --json -', {
      input: Buffer.from(`\ufeff${FILES['failed.json']}`, 'utf16le'),
    });
    expect(JSON.parse(stdout)).toEqual(JSON.parse(FILES['failed.json']));
    expect(stderr).toBe('warning: odd [noEntries]\n✗ FAILED  why\n');
    expect((await charge('report unreached.json --json -')).stderr).toBe('! INCOMPLETE  Connection refused.\n');
  });

  test('renders a capacity search', async () => {
    expect((await charge('report capacity.json')).stdout).toContain('Capacity: 500 iterations a second');
  });

  test('an output that fails costs neither the others nor the report', async () => {
    const { code, stdout, stderr, read } = await charge('report fast.json --json /dev/full --csv t.csv', {
      env: { TMPDIR: tempFolder() },
    });
    expect(code).toBe(3);
    expect(stdout).toContain('PASSED');
    expect(read('t.csv')).toContain('total');
    const [, rescued] = /cannot write --json \/dev\/full: the disk is full\.\nThe report is kept in (\S+);/.exec(
      stderr,
    );
    expect(JSON.parse(readFileSync(rescued, 'utf8'))).toEqual(JSON.parse(FILES['fast.json']));
  });

  test.each([
    ['fast.json --json plan.xml', 'that file holds a plan'],
    ['fast.json --html link.json', 'this command reads that file'],
    ['fast.json --json - --html -', '--json goes there too'],
    ['fast.json --html none/r.html', 'its folder does not exist'],
    ['fast.json --html .', 'it is a folder'],
    ['fast.json --html --json', 'give --html a file name'],
    ['plan.xml', 'cannot read plan.xml: it is not JSON'],
    ['fast.json/run.json', 'there is no file'],
    ['abc123', "If that is a run's id, give --controller URL"],
  ])('refuses %s, and writes nothing', async (args, cause) => {
    const { code, stdout, stderr, read, cwd } = await charge(`report --csv t.csv ${args}`);
    expect({ code, stdout, stderr }).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });
    expect([read('plan.xml'), read('fast.json'), existsSync(join(cwd, 't.csv'))]).toEqual([
      PLAN,
      FILES['fast.json'],
      false,
    ]);
  });
});

describe.concurrent('charge compare', () => {
  test('shows a change, and fails on it only when asked', async () => {
    const shown = await charge('compare fast.json slow.json');
    expect(shown.code).toBe(0);
    expect(shown.stdout).toMatch(/p99 +1\.00ms +2\.00ms +\+100% +±0\.1% +worse/);
    expect(shown.stdout).toMatch(
      /\nB is worse: search p50 \+100% · B passed\n {2}Beyond noise, B is worse in search p50 \(1\.00ms to 2\.00ms\), /,
    );
    const gated = await charge('compare fast.json slow.json --fail-on search.p99>+10% --fail-on rate<-5% --json -');
    expect(gated.code).toBe(1);
    expect(JSON.parse(gated.stdout).checks).toMatchObject([{ a: 1, b: 2, passed: false }, { passed: true }]);
  });

  test('says that equal runs do not differ, and that short ones cannot be judged', async () => {
    expect((await charge('compare fast.json fast.json')).stdout).toMatch(
      /\n {2}No figure is seen to differ.*noise\.\n$/,
    );
    expect((await charge('compare fast.json short.json')).stdout).toMatch(
      /\n {2}Too few intervals to judge: search p50, search p95, search p99\.\n$/,
    );
  });

  test.each([
    ['slow.json fast.json --fail-on p99>+10%', 0, /^$/],
    ['fast.json cut.json --fail-on p99>+10%', 3, /Run B is incomplete/],
    ['fast.json slow.json --fail-on find.p99>+10%', 2, /names no row/],
    ['fast.json capacity.json', 2, /is a capacity search/],
  ])('%s exits %i', async (args, code, stderr) => {
    expect(await charge(`compare ${args}`)).toMatchObject({ code, stderr: expect.stringMatching(stderr) });
  });
});
