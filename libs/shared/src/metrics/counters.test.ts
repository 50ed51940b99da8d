import { parse, WHOAMI } from '../../../plan/src/parser/fixtures.ts';
import { Collector } from '@charge/report/collect';
import { readReport } from '@charge/report/schemas';
import { expect, test } from 'vitest';
import { parseAgentMessage } from '../messages/agent-schema.ts';
import { HOST_COUNTERS, ROW_COUNTERS, RUN_COUNTERS, SEQ_COUNTERS } from './counters.ts';
import { emptyDelta, emptyRowDelta, emptySeqDelta, HOST_FIELDS } from './delta.ts';
import { zerosOf } from './fields.ts';

/** Each counter gets a value of its own, and none more than the first. */
const valuesOf = (names: readonly string[], times: number) =>
  Object.fromEntries(names.map((name, index) => [name, times * (name === 'count' ? 200 : 100 - index)]));

test('every declared counter crosses the link, is summed, and is in the stored report', () => {
  const delta = {
    ...emptyDelta(0),
    ...valuesOf(RUN_COUNTERS, 1),
    rows: [{ ...emptyRowDelta(1, false), ...valuesOf(ROW_COUNTERS, 1) }],
    seqs: [{ ...emptySeqDelta(0, false), ...valuesOf(SEQ_COUNTERS, 1) }],
    hosts: [{ server: 'default', host: 'a:389', ...zerosOf(HOST_FIELDS), ...valuesOf(HOST_COUNTERS, 1) }],
  };
  const json = JSON.stringify({ type: 'numbered', number: 1, body: { runId: 'r', type: 'delta', delta } });
  const collector = new Collector(parse(WHOAMI), 2);
  for (const agent of [0, 1]) collector.add(agent, parseAgentMessage(json).body.delta);
  const agents = ['a', 'b'].map((name) => ({ name, state: 'finished', workers: 1, threads: 1 }));
  const report = readReport(JSON.stringify(collector.report({ id: 'r', seed: 1, startedAt: new Date(), agents })));

  expect(report).toMatchObject(valuesOf(RUN_COUNTERS, 2));
  expect(report.operations.find(({ label }) => label === 'whoami')).toMatchObject(valuesOf(ROW_COUNTERS, 2));
  expect(report.sequences[0]).toMatchObject(valuesOf(SEQ_COUNTERS, 2));
  expect(report.hosts[0]).toMatchObject(valuesOf(HOST_COUNTERS, 2));
});
