// The times that are measured against servers that misbehave.
import { expect, onTestFinished } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { clockTest } from '../harness/clock-test.ts';
import { delay, plan, row, searchPeople, seq, server } from '../harness/plans.ts';
import { startScriptedServer, type Request } from '../harness/scripted-server.ts';

async function reportAgainst(script: (request: Request) => void, seqXml: string, agents?: number) {
  const scripted = await startScriptedServer(script);
  onTestFinished(() => scripted.close());
  return (await runPlan(plan(server(scripted.port), seqXml), { agents })).report;
}

clockTest('percentiles come from the merged samples of all agents, not from their percentiles', async (aboutTime) => {
  const script = (request: Request): void =>
    request.body.includes('slow') ? void setTimeout(() => request.answer(), 500) : request.answer();
  const seqs = seq('it="990"', searchPeople('cn=fast')) + seq('pipeline="10" it="10"', searchPeople('cn=slow'));
  const report = await reportAgainst(script, seqs, 2);
  expect(report.agents.map(({ count }) => count).sort((a, b) => a - b)).toEqual([10, 990]);
  aboutTime(() => expect(report.overall.latencyMs!.p95).toBeLessThan(100));
  expect(report.overall.latencyMs!.p999).toBeGreaterThan(495);
});

clockTest('pauses under a millisecond are right on average', async (aboutTime) => {
  const report = await reportAgainst(() => {}, seq('it="5000"', delay(0.2)));
  expect(report.durationMs).toBeGreaterThanOrEqual(999);
  aboutTime(() => expect(row(report, 'delay').latencyMs!.mean).toBeLessThan(0.5));
});

clockTest('a server that drops every connection is not hammered', async (aboutTime) => {
  const report = await reportAgainst(({ socket }) => socket.destroy(), seq('duration="2s"', searchPeople('uid=user1')));
  expect(row(report, 'connect').count).toBeLessThan(11);
  aboutTime(() => expect(report.totals.failed).toBeGreaterThan(1));
});
