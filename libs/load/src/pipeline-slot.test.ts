import { summarize } from '@charge/shared/metrics';
import { expect, test } from 'vitest';
import { runLoops } from '../../../test/harness/load-loop.ts';

const op = (label: string): string => `<op type="whoami" label="${label}"/>`;
const BIND = '<op type="bind" dn="cn=a" password="b"/>';
const seq = (attributes: string, ...steps: string[]): string => `<seq ${attributes}>${steps.join('')}</seq>`;
const search = (filter: string): string => `<op type="search" base="dc=a" filter="${filter}"/>`;

test("an iteration's time leaves out its pauses", async () => {
  const xml = seq('it="1"', op('a'), '<op type="delay" time="2s"/>', op('b'));
  const { times, seq: measured } = await runLoops(xml, { answerMs: 10 });
  expect(times).toEqual([0, 2010]);
  expect([summarize(measured.latency)!.max, measured.pausedMs]).toEqual([20, 2000]);
});

test('later pauses make up for timers that overslept', async () => {
  const xml = seq('it="101"', op('a'), '<op type="delay" time="9ms"/>');
  expect((await runLoops(xml, { timerLateMs: 0.5 })).times.at(-1)).toBe(1000.5);
});

test.each([
  ['continue', 'a b unbind a b unbind'],
  ['next-iteration', 'a unbind a b unbind'],
])('after a failed op, on-failure="%s" sends: %s', async (policy, expected) => {
  const xml = seq(`it="2" on-failure="${policy}"`, op('a'), op('b'), '<op type="unbind"/>');
  const { labels, seq: measured } = await runLoops(xml, {
    fails: (sent) => sent.iteration === 0 && sent.label === 'a',
  });
  expect(labels).toBe(expected);
  expect(measured).toMatchObject({ iterations: 2, failed: 1 });
});

test('the ops of a group are drawn together, by its weight', async () => {
  const mix = `<mix><group weight="3">${op('a')}${op('b')}</group>${op('c')}</mix>`;
  const { labels, sent } = await runLoops(seq('it="2000"', mix));
  expect(labels).toMatch(/^((a b|c) ?)+$/);
  expect(sent.filter(({ label }) => label === 'a').length / 2000).toBeCloseTo(0.75, 1);
});

test('all ops of an iteration share its row, and a unique row is used once in the cluster', async () => {
  const xml = `<data name="n" from="1" to="30" pick="unique"/>${seq('nb="4" duration="1m"', search('(a=${n})'), search('(b=${n})'))}`;
  const { sent, totals } = await runLoops(xml, { workers: 3 });
  expect(sent).toHaveLength(60);
  expect(new Set(sent.map(({ row }) => row)).size).toBe(30);
  expect(new Set(sent.map(({ row, iteration }) => `${row} ${iteration}`)).size).toBe(30);
  expect(totals.warnings.map(({ code }) => code)).toEqual(['listExhausted']);
});

test('with per="thread", a thread keeps its row from its setup on', async () => {
  const steps = [`<setup>${search('(a=${n})')}</setup>`, search('(b=${n})')];
  const { sent } = await runLoops(`<data name="n" from="1" to="1000" per="thread"/>${seq('nb="3" it="5"', ...steps)}`);
  expect(sent).toHaveLength(18);
  expect(new Set(sent.map(({ row, thread }) => `${row} ${thread}`)).size).toBe(3);
});

test.each(['it="2"', 'rate="10" duration="1s"'])('a thread whose setup bind fails sends no more: %s', async (shape) => {
  const xml = seq(`nb="2" ${shape}`, `<setup>${BIND}${op('a')}</setup>`, op('b'));
  const { sent, seq: measured } = await runLoops(xml, { fails: ({ thread }) => thread === 0 });
  expect(sent.filter(({ thread }) => thread === 0).map(({ label }) => label)).toEqual(['bind']);
  expect(measured).toMatchObject({ lostThreads: 1 });
  expect(measured.iterations).toBeGreaterThan(0);
});

test.each(['', 'rate="10"'])('with no thread left, the seq ends at once: %s', async (shape) => {
  const xml = seq(`nb="2" duration="1h" ${shape}`, `<setup>${BIND}</setup>`, op('a'));
  const { labels, endMs } = await runLoops(xml, { fails: () => true });
  expect([labels, endMs]).toEqual(['bind bind', 0]);
});

test('Kerberos setups go four at a time, until one fails', async () => {
  const bind = '<op type="bind" mechanism="GSSAPI" user="a@EXAMPLE.COM" password="b"/>';
  const wavesOf = async (fails: boolean): Promise<number[]> => {
    const xml = seq('nb="16" it="1"', `<setup>${bind}</setup>`, op('a'));
    const { times } = await runLoops(xml, { answerMs: 300, fails: () => fails });
    return [...new Set(times.filter((time) => time < 0).map((time) => time - times[0]))];
  };
  expect(await wavesOf(false)).toEqual([0, 300, 600, 900]);
  expect(await wavesOf(true)).toEqual([0, 300, 310]);
});

test('the slowest requests are kept with their time, and few others are ever described', async () => {
  const answerMs = ({ iteration }) => (iteration % 1000 === 500 ? 2 + iteration / 1000 : 1);
  const { totals, described } = await runLoops(seq('nb="20" rate="1000" duration="8s"', op('a')), { answerMs });
  expect(totals.slowest.map(({ request, serviceMs, atMs }) => [request, serviceMs, atMs])).toEqual(
    [7500, 6500, 5500, 4500, 3500].map((iteration) => [`iteration ${iteration}`, 2 + iteration / 1000, iteration]),
  );
  expect(described).toBe(5 + 8);
});
