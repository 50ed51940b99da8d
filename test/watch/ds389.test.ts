import { afterAll, beforeAll, expect, test } from 'vitest';
import { start389 } from '../harness/ds389.ts';
import { PEOPLE, personDn } from '../harness/people.ts';
import { bindAs, row } from '../harness/plans.ts';
import { runExample } from './examples.ts';
import { expectEveryWriteReceived, expectNoneMissed } from './watching.ts';

const WHERE = `base="${PEOPLE}" scope="one"`;

let ds;
let directory;

beforeAll(async () => {
  ds = await start389({ people: 60, contentSync: true });
  directory = { port: ds.port, bind: bindAs(1), personDn, asAdmin: ds.asAdmin };
});
afterAll(() => ds.stop());

test.each(['psearch', 'syncrepl'])('each of 200 %s watchers receives every write', async (mode) => {
  const watch = await expectEveryWriteReceived(directory, `mode="${mode}" ${WHERE}`);
  expect(watch.entries).toBe(mode === 'syncrepl' ? 200 * 60 : 0);
});

test('a watch resumes from its cookie after a restart of the server', () =>
  expectNoneMissed(directory, `mode="syncrepl" ${WHERE}`, () => ds.stop().then(ds.start)));

test('the example of a list view', async () => {
  const report = await runExample('list-view.xml', ds.url, { duration: '500ms', sort: 'cn' });
  expect(row(report, 'open').entries / row(report, 'open').ok).toBe(20);
});
