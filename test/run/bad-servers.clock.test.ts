// The times that are measured against servers that misbehave.
import { expect, onTestFinished, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { delay, plan, row, searchPeople, seq, server } from '../harness/plans.ts';
import { startScriptedServer, type Request } from '../harness/scripted-server.ts';

async function reportAgainst(script: (request: Request) => void, seqXml: string, attributes = '', agents?: number) {
  const scripted = await startScriptedServer(script);
  onTestFinished(() => scripted.close());
  return (await runPlan(plan(server(scripted.port, attributes), seqXml), { agents })).report;
}

test('a search that times out takes its whole timeout', async () => {
  const report = await reportAgainst(() => {}, seq('it="2"', searchPeople('uid=user1')), 'timeout="200ms"');
  expect(row(report, 'search').latencyMs!.min).toBeGreaterThanOrEqual(200);
});

test('percentiles come from the merged samples of all agents, not from their percentiles', async () => {
  const script = (request: Request): void =>
    request.body.includes('slow') ? void setTimeout(() => request.answer(), 500) : request.answer();
  const seqs = seq('it="990"', searchPeople('cn=fast')) + seq('pipeline="10" it="10"', searchPeople('cn=slow'));
  const report = await reportAgainst(script, seqs, '', 2);
  expect(report.agents.map(({ count }) => count).sort((a, b) => a - b)).toEqual([10, 990]);
  expect(report.overall.latencyMs!.p95).toBeLessThan(100);
  expect(report.overall.latencyMs!.p999).toBeGreaterThan(495);
});

test('pauses under a millisecond are right on average', async () => {
  const report = await reportAgainst(() => {}, seq('it="5000"', delay(0.2)));
  expect(report.durationMs).toBeGreaterThanOrEqual(999);
  expect(row(report, 'delay').latencyMs!.mean).toBeLessThan(0.5);
});

test('a server that drops every connection is not hammered', async () => {
  const report = await reportAgainst(({ socket }) => socket.destroy(), seq('duration="2s"', searchPeople('uid=user1')));
  expect(row(report, 'connect').count).toBeLessThan(11);
  expect(report.totals.failed).toBeGreaterThan(1);
});
