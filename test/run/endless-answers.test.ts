// Servers whose answers have no end, or never repeat themselves.
import { describe, expect, test } from 'vitest';
import { trace } from '../../apps/sdk/src/trace.ts';
import { entry, message, text, tlv } from '../harness/ber.ts';
import { runCharge, runPlan, startPlan } from '../harness/charge.ts';
import { plan, row, seq, server } from '../harness/plans.ts';
import { REQUEST, startScriptedServer, type Request } from '../harness/scripted-server.ts';
import { waitFor } from '../harness/wait.ts';

const SEARCH = '<op type="search" base="o=x"/>';
const SMALL_HEAP = { env: { NODE_OPTIONS: '--max-old-space-size=150' } };
const TOO_LARGE = /the answer is too large.*16 MiB/;

const PARTS = {
  'large entries': entry('cn=a', 'x'.repeat(1000)),
  'empty entries': tlv(0x64, [text(''), tlv(0x30)]),
  references: tlv(0x73, text('ldap://localhost/o=x')),
  'empty values': tlv(0x64, [text(''), tlv(0x30, tlv(0x30, [text('cn'), tlv(0x31, Buffer.alloc(8e6, text('')))]))]),
};

async function serverThat(context, onSearch: (request: Request) => void) {
  const scripted = await startScriptedServer((request) =>
    request.operation.tag === REQUEST.search ? onSearch(request) : request.answer(),
  );
  context.onTestFinished(() => scripted.close());
  return { ...scripted, url: `ldap://127.0.0.1:${scripted.port}` };
}

const endless =
  (part: Buffer) =>
  ({ id, socket }: Request) => {
    const one = message(id, part);
    const many = Buffer.alloc(one.length * Math.ceil(65_536 / one.length), one);
    const pour = () => void socket.write(many, (error) => error || setImmediate(pour));
    pour();
  };

describe.concurrent('an endless answer', () => {
  test.for(Object.keys(PARTS))('of %s ends a sampling', async (kind, context) => {
    const { url } = await serverThat(context, endless(PARTS[kind]));
    const { code, stderr } = await runCharge(['run', url], SMALL_HEAP);
    expect([code, stderr]).toEqual([3, expect.stringMatching(TOO_LARGE)]);
  });

  test('of large references fails only the search that would follow them', async (context) => {
    const reference = tlv(0x73, text(`ldap://localhost/o=${'x'.repeat(500_000)}`));
    const { port } = await serverThat(context, endless(reference));
    const { report } = await runPlan(
      plan(server(port, 'referrals="follow" timeout="2s"'), seq('nb="1"', SEARCH)),
      SMALL_HEAP,
    );
    expect(row(report, 'search').results).toEqual({ timeout: 1 });
  });

  test('ends populate', async (context) => {
    const { url } = await serverThat(context, endless(PARTS['large entries']));
    const args = ['populate', '--url', url, '--base', 'o=x', '--bind-dn', 'cn=admin', '--remove'];
    const { code, stderr } = await runCharge(args, { env: { ...SMALL_HEAP.env, CHARGE_BIND_PASSWORD: 'hunter2' } });
    expect([code, stderr]).toEqual([3, expect.stringMatching(TOO_LARGE)]);
  });

  test('to a monitor is a warning, and the run goes on', async (context) => {
    const { port, requests } = await serverThat(context, endless(PARTS['large entries']));
    const load = seq('rate="5" duration="60s"', '<op type="whoami"/>');
    const { run, finished } = await startPlan(plan(server(port), '<monitor/>', load), SMALL_HEAP);
    const readings = () => requests.filter(({ operation }) => operation.tag === REQUEST.search).length;
    await waitFor(() => readings() > 1 || !run.isRunning);
    run.signal('SIGINT');
    expect((await finished).report.warnings).toContainEqual(
      expect.objectContaining({ code: 'monitorUnreadable', message: expect.stringMatching(TOO_LARGE) }),
    );
  });
});

describe.concurrent('a trace', () => {
  const traceOf = async (context, parts: Buffer[], options = {}) => {
    const { port } = await serverThat(context, ({ id, socket, answer }) => {
      socket.write(Buffer.concat(parts.map((part) => message(id, part))));
      answer();
    });
    return (await trace(plan(server(port), seq('', SEARCH)), options)).lines.map((line) => line.text);
  };

  test('shows only the first intermediate responses', async (context) => {
    const lines = await traceOf(context, Array(1000).fill(tlv(0x79)));
    expect(lines.filter((line) => line.includes('intermediate response'))).toHaveLength(5);
  });

  test('does not decode an entry of millions of values', async (context) => {
    const lines = await traceOf(context, [PARTS['empty values']]);
    expect(lines.filter((line) => /too large|^cn:/.test(line))).toEqual([expect.stringContaining('too large')]);
  });

  test("keeps only so many lines for the library's result", async (context) => {
    const lines = await traceOf(context, Array(40).fill(entry('cn=a', 'x'.repeat(2 ** 20))), { all: true });
    expect(lines.join('').length).toBeLessThan(2 ** 25);
    expect(lines.at(-1)).toMatch(/rest of the trace.*onLines/);
  });
});

test('result codes that never repeat share one row, and the known ones keep their exact counts', async (context) => {
  let searches = 0;
  const { port } = await serverThat(context, ({ answer }) => {
    searches++;
    answer(searches <= 2000 ? 10_000 + searches : [0, 51, 80][searches % 3]);
  });
  const { report } = await runPlan(plan(server(port), seq('nb="2" it="1150"', SEARCH)), { workers: 2 });
  const { results, failed } = row(report, 'search');
  const sum = (counts: number[]) => counts.reduce((total, count) => total + count);
  expect(results).toMatchObject({ success: 100, busy: 100, other: 100, '(others)': 1968 });
  expect([sum(Object.values(results)), failed, sum(report.errors.map(({ count }) => count))]).toEqual([
    2300, 2200, 2200,
  ]);
  expect(report.errors).toHaveLength(32 + 3);
  expect(report.errors[0]).toMatchObject({ result: '(others)', count: 1968 });
});
