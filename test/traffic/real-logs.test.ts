// The stream of requests, from the logs that real servers write for ldapsearch.
import { join } from 'node:path';
import { TrafficReader } from '@charge/traffic';
import { Attribute, Change } from 'ldapts';
import { expect, test } from 'vitest';
import { runProgram } from '../harness/child.ts';
import { start389 } from '../harness/ds389.ts';
import { tempFolder } from '../harness/folders.ts';
import { PASSWORD, personDn, SUFFIX } from '../harness/people.ts';
import { slapdWithLog } from '../import/logged-slapd.ts';

/** Sends the searches at once. Each comes back with what its client saw, and with what the log says. */
async function searched(server, filters) {
  const ldapsearch = async (filter) => {
    const start = performance.now();
    const args = ['-xLLL', '-H', server.url, '-D', personDn(1), '-w', PASSWORD, '-b', SUFFIX, filter, '1.1'];
    const found = (await runProgram('ldapsearch', args)).match(/^dn:/gm)?.length ?? 0;
    return { filter, found, clientMs: performance.now() - start };
  };
  const { result, log } = await server.record(() => Promise.all(filters.map(ldapsearch)));
  await server.stop();
  const exchanges = [];
  const reader = new TrafficReader({ onExchange: (exchange) => exchanges.push(exchange) });
  await reader.readFile(join(tempFolder({ log }), 'log'));
  reader.finish();

  const searches = result.map((seen) => ({
    ...seen,
    ...exchanges.find(({ request }) => request.filter?.toLowerCase() === seen.filter.toLowerCase()),
  }));
  for (const { outcome, found, clientMs, request } of searches) {
    expect(outcome).toMatchObject({ result: 0, entries: found });
    // These bounds catch a wrong unit, which is off by a factor of 1,000. A server may log after it has answered.
    expect(outcome.elapsedMs).toBeGreaterThan(0.005);
    expect(outcome.elapsedMs).toBeLessThan(clientMs + 1000);
    expect(outcome.queuedMs).toBeLessThanOrEqual(outcome.elapsedMs);
    const head = /conn=\d+ op=\d+ /.exec(log.split('\n').find((line) => line.includes(`filter="${request.filter}"`)));
    const [, seconds] = new RegExp(`${head}.*RESULT .*etime=([\\d.]+)`).exec(log);
    expect(outcome.elapsedMs).toBeCloseTo(1000 * seconds, 6);
  }
  return { searches, binds: exchanges.filter(({ request }) => request.type === 'bind') };
}

const missing = (attribute, comparison) => ({ kind: 'missingIndex', attribute, comparison });

test("slapd's log gives times and entries, and at the level `filter` the missing indexes", async () => {
  const unindexed = Array.from({ length: 8 }, (_, at) => `(employeeNumber=${at + 1})`);
  const filters = ['(uid=user7)', '(|(mail=user1*)(title=*))', ...unindexed];
  const { searches, binds } = await searched(await slapdWithLog({ log: 'stats,filter' }), filters);
  expect(searches.map(({ found, indexNotes }) => [found, indexNotes])).toEqual([
    [1, undefined],
    [12, [missing('mail', 'substring'), missing('title', 'presence')]],
    ...unindexed.map(() => [1, [missing('employeeNumber', 'equality')]]),
  ]);
  expect(binds.map(({ outcome }) => outcome)).toEqual(
    filters.map(() => ({ result: 0, elapsedMs: expect.any(Number), queuedMs: expect.any(Number) })),
  );
});

test("at the level `stats` alone, slapd's log has no index notes", async () => {
  const { searches } = await searched(await slapdWithLog(), ['(employeeNumber=7)']);
  expect(searches[0].indexNotes).toBeUndefined();
});

test("389 DS's log gives times, entries and its notes", async () => {
  const filters = ['(uid=user7)', '(employeeNumber=7)', '(noSuchThing=1)'];
  const { searches } = await searched(await start389(), filters);
  expect(searches.map(({ found, indexNotes }) => [found, indexNotes?.map(({ kind }) => kind)])).toEqual([
    [1, undefined],
    [1, ['partlyUnindexed']],
    [0, ['unknownAttribute']],
  ]);
  for (const { outcome } of searches) expect(outcome.workMs).toBeGreaterThan(0);
});

test('389 DS calls a search unindexed once its branch is too large to narrow it', async () => {
  const server = await start389({ people: 300 });
  const modification = new Attribute({ type: 'nsslapd-idlistscanlimit', values: ['100'] });
  await server.asAdmin((client) =>
    client.modify(
      'cn=config,cn=ldbm database,cn=plugins,cn=config',
      new Change({ operation: 'replace', modification }),
    ),
  );
  const { searches } = await searched(server, ['(employeeNumber=7)']);
  expect(searches[0].indexNotes).toContainEqual({ kind: 'unindexed' });
});
