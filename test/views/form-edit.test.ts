// Edit and Run again: what comes back of a run, while the controller holds its request and after it has restarted.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCluster } from '../cluster/cluster.ts';
import { tempFolder } from '../harness/folders.ts';
import { PASSWORD } from '../harness/people.ts';
import { frozenJson, frozenPath, RELEASES } from '../released/observe.ts';
import { BIND, formSetting, planFor, searchFor } from './form-setting.ts';

const setting = formSetting('chromium');

const NOTHING = { east: [], west: [] };
const REFUSED = 'is ***, which stands for a hidden secret';
const LONG_UID = 'u'.repeat(300);

test('all that was given comes back whole, and after a restart all but the secrets and the files', async () => {
  const { east, west, cluster } = setting;
  const head =
    '<param name="pw" env="PW"/><param name="uid"/><param name="own" default="1"/><data name="u" file="u.csv"/>';
  const text = planFor(east, BIND + searchFor('${u.uid}') + searchFor('${uid}'), head, '${own}');
  const given = { params: { uid: LONG_UID }, servers: { default: west.url }, thresholds: ['errors<=90%'], scale: 1 };
  const past = await setting.pastRun(
    { text, ...given, env: { PW: PASSWORD }, files: { 'u.csv': btoa('uid\nuser2\n') } },
    {
      settings: { strict: true, seed: 7, name: 'kept', onAgentLoss: 'abort' },
      ...{ agents: 1, select: { zone: 'paris' }, waitMs: 90_000 },
    },
  );
  const longText = planFor(east, `<!-- ${'x'.repeat(70_000)} -->\n${searchFor('user1')}`);
  const long = await setting.pastRun({ text: longText });
  const fields = {
    ...{ Plan: text, Server: `default=${west.url}`, Parameters: `pw=***\nuid=${LONG_UID}`, Thresholds: 'errors<=90%' },
    ...{ 'Strict.': 'true', Seed: '7', 'Run name': 'kept', Agents: '1', 'Agent labels': 'zone=paris' },
    ...{ 'File name': 'past.xml', Scale: '1', Wait: '90', 'If an agent is lost': 'abort' },
  };
  const load = { east: [], west: ['bind 0', '(uid=user2)', `(uid=${LONG_UID})`] };

  const tab = await setting.open(`#/runs/${past}`);
  await tab.press('Edit');
  expect(await tab.values(Object.keys(fields))).toEqual(fields);
  expect(await setting.loadOf(() => tab.start())).toEqual(load);
  const edited = (await tab.hash()).split('/')[2];
  expect((await cluster.get(`runs/${edited}/copy`)).request).toMatchObject({
    settings: { strict: true, seed: 7, onAgentLoss: 'abort' },
    ...{ agents: 1, select: { zone: 'paris' }, waitMs: 90_000 },
  });
  await tab.go(`#/runs/${long}`);
  await tab.press('Edit');
  expect(await tab.value('Plan')).toBe(longText);

  // The page stays open across the restart.
  await tab.go(`#/runs/${past}`);
  await tab.control('Run again');
  await setting.restartController();
  await tab.press('Run again');
  expect(await tab.values(Object.keys(fields))).toEqual(fields);
  await tab.shows(/no longer holds the secrets[^]*u\.csv is missing/);
  await tab.pick('Data files', join(tempFolder({ 'u.csv': 'uid\nuser2\n' }), 'u.csv'));
  expect(await setting.loadOf(() => tab.press('Start').then(() => tab.shows('Cannot start')))).toEqual(NOTHING);
  await tab.shows(`under Parameters, the param "pw" ${REFUSED}`);
  await tab.fill({ Parameters: fields.Parameters.replace('***', PASSWORD) });
  await tab.shows('no longer holds', false);
  expect(await setting.loadOf(() => tab.start())).toEqual(load);

  await tab.go(`#/runs/${long}`);
  await tab.press('Edit');
  await tab.shows('does not hold its whole plan');
  expect(await tab.value('Plan')).toBe('');

  const records = join(cluster.folder, 'charge-data/runs');
  for (const name of readdirSync(records))
    expect(readFileSync(join(records, name), 'utf8')).not.toContain(`"${PASSWORD}"`);
});

test('a mask is never sent: not from a default, an uploaded plan or a schedule', async () => {
  const { east, cluster } = setting;
  const text = planFor(east, BIND, '<param name="pw" default="outdated"/>');
  const past = await setting.pastRun({ text, params: { pw: PASSWORD } });
  const tab = await setting.open(`#/runs/${past}`);
  const count = await setting.runCount();
  const refuse = async (button = 'Start') => {
    await tab.press(button);
    await tab.shows(/Cannot (start the run|add the schedule)/);
    await tab.shows(REFUSED);
  };

  const load = await setting.loadOf(async () => {
    await tab.press('Edit');
    await tab.fill({ Parameters: '' });
    await refuse();
    await tab.fill({ Parameters: 'pw=***' });
    await tab.pick('Upload a plan', join(tempFolder({ 'plan.xml': text }), 'plan.xml'));
    await refuse();
    await tab.go('#/schedules');
    await tab.fill({ 'Or once, at': '+1h' });
    await refuse('Add the schedule');
  });
  expect([load, await setting.runCount(), await cluster.get('schedules')]).toEqual([NOTHING, count, { schedules: [] }]);
});

test('the controller refuses a mask from any client', async () => {
  const { east, cluster } = setting;
  const text = planFor(east, BIND, '<param name="pw"/>');
  const inFile = planFor(east, BIND.replace('${pw}', '${u.pw}'), '<data name="u" file="u.csv"/>');
  const masked = { source: { name: 'plan.xml', text, params: { pw: '***' } } };
  const requests: [string, object][] = [
    ['runs', { ...masked, reuse: { run: 'gone', files: [], secrets: true } }],
    ['schedules', { ...masked, at: '+1h' }],
    ['runs', { source: { name: 'plan.xml', text: inFile, files: { 'u.csv': btoa('pw\n***\n') } } }],
    [
      'runs',
      { source: { name: 'plan.xml', text: planFor(east), servers: { default: east.url.replace('//', '//a:***@') } } },
    ],
  ];
  for (const [route, request] of requests) expect((await cluster.post(route, request)).status).toBe(422);
});

test.for(RELEASES)(
  'Edit on a run of release %s fills in no server, and says what is unknown',
  async (release, context) => {
    const data = tempFolder();
    cpSync(frozenPath(release, 'data-folder'), data, { recursive: true });
    // It has no agent, so its queued run stays in the queue.
    const { url } = await startCluster(context, { slapd: setting.east, args: ['--data', data] });
    const { id, plan } = frozenJson(release, 'data-folder-answers.json').report;
    const tab = await setting.open(`#/runs/${id}`, { url });
    await tab.press('Run again');
    expect(await tab.values(['Plan', 'Server', 'Parameters'])).toEqual({ Plan: plan.text, Server: '', Parameters: '' });
    await tab.shows(`no record of what run ${id} had under Server`);
    if (plan.servers) await tab.shows(`That run went to ${plan.servers[0].urls[0]}`);
    await tab.fill({ Plan: plan.text.replace(/port="\d+"/, `port="${setting.west.port}"`) });
    await tab.shows(`The load goes to\n${setting.west.url}`);
  },
);
