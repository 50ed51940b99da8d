// What the form says and does when something is wrong: with a field, with the agents or with the link.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../harness/folders.ts';
import { startRelay } from '../harness/relay.ts';
import { formSetting, planFor, searchFor } from './form-setting.ts';

const setting = formSetting('chromium');

const CAN_RUN = 'The plan can run';

test('Check and Start agree, findings stay while they are fixed, and a notice goes with its cause', async () => {
  const tab = await setting.open('#/new');
  await tab.press('Example');
  await tab.shows(CAN_RUN);
  await tab.fill({ Plan: planFor(setting.east, searchFor('${u.uid}'), '<data name="u" file="data/u.csv"/>') });
  await tab.pick('Data files', join(tempFolder({ 'u.csv': 'uid\nuser1\n' }), 'u.csv'));
  await tab.shows(CAN_RUN);
  await tab.press('Remove u.csv');
  expect(await tab.text()).not.toMatch(/The plan can run|The load goes to/);
  await tab.shows('the file "data/u.csv" is missing: pick it under Data files');

  await tab.press('Start');
  await tab.shows('Cannot start the run');
  await (await tab.control('Plan')).type(' ');
  expect(await tab.text('Findings')).toContain('data/u.csv');
  expect(await tab.text()).not.toContain('Cannot start the run');
});

test("each fault has the name of the form's own field", async () => {
  const { east, west } = setting;
  const tab = await setting.open('#/new');
  await tab.fill({ Plan: planFor(east, searchFor('${uid}'), '<param name="uid" env="UID"/>') });
  await tab.shows('the param "uid" has no value: write uid=… under Parameters, or give it a default');

  await tab.fill({ Parameters: 'uid=a\nbase=b', Server: 'replica=ldap://127.0.0.1:1', Thresholds: 'fast' });
  await tab.shows(/Parameters the plan has no param "base"[^]*Server unknown server "replica"[^]*Thresholds /);

  await tab.fill({
    Parameters: 'uid=a\nuid=b\nhunter2',
    Server: `${east.url}\n${west.url}`,
    Seed: '1e',
    Thresholds: '',
  });
  await tab.shows('Server lines 1 and 2 both give the server "default"');
  expect(await tab.text('Findings')).toMatch(
    /Parameters lines 1 and 2 both set "uid"[^]*write line 3 as[^]*Seed write/,
  );
  expect(await tab.text('Findings')).not.toContain('hunter2');

  await tab.fill({ Parameters: 'uid=a', Server: '', Seed: '', 'Run name': 'a name' });
  await tab.press('Start');
  await tab.shows(/Cannot start the run: Run name: a name has[^]*Run name a name has 1 to 64/);
  expect(await tab.text()).not.toMatch(/body\.|--|-D/);
});

test('the form for a schedule shows faults line by line, and then its servers', async () => {
  const { west, cluster } = setting;
  const tab = await setting.open('#/new');
  await tab.fill({ Plan: planFor(west, '<op type="serch"/>\n<op type="bnd"/>') });
  await tab.go('#/schedules');
  await tab.fill({ 'Or once, at': '+1h' });
  await tab.press('Add the schedule');
  await tab.shows(/Cannot add the schedule[^]*line 5:\d+ .*serch.*\n+<op type="serch"\/>\nline 6:/);
  expect(await tab.text()).not.toContain('\\x0a');

  await tab.go('#/new');
  await tab.fill({ Plan: planFor(west).replace('<seq', '<server name="unused" url="ldap://127.0.0.1:1"/><seq') });
  await tab.go('#/schedules');
  await tab.shows(CAN_RUN);
  expect(await tab.text('Targets')).toBe(west.url);
  await tab.press('Add the schedule');
  await tab.shows('Added. Next:');
  const [{ id }] = (await cluster.get('schedules')).schedules;
  await cluster.fetch(`schedules/${id}`, { method: 'DELETE' });
  await tab.shows('Added. Next:', false);
});

test('an answer that is lost makes no second run', async (context) => {
  const relay = await startRelay(setting.cluster.port);
  context.onTestFinished(relay.close);
  const loseAnswers = (loseAnswer?: RegExp) => Object.assign(relay, { loseAnswer, keepsLosing: true });
  const QUEUED = /^location: \/api\/v1\/runs\//im;
  const [tab, count] = [await setting.open('#/new', { url: relay.url }), await setting.runCount()];
  await tab.fill({ Plan: planFor(setting.east, searchFor('user1'), '', '1') });

  for (const [at, button] of ['Start', 'Run again'].entries()) {
    const load = await setting.loadOf(async () => {
      loseAnswers(QUEUED);
      await tab.press(button);
      await tab.shows(/Cannot (start the run|run it again): the controller does not answer/);
      loseAnswers(undefined);
      if (button === 'Start') await tab.page.reload();
      return tab.start(button);
    });
    expect([load.east, await setting.runCount()]).toEqual([['(uid=user1)'], count + at + 1]);
  }

  // Once it has been answered, the same form makes a new run.
  await tab.go('#/new');
  await tab.start();
  expect(await setting.runCount()).toBe(count + 3);
});

test('a lack of agents is explained at once, with a command that ends it', async () => {
  const { east, cluster } = setting;
  const cause = 'No connected agent has zone=new york. The agents have zone=paris. Start an agent with:';
  const command = `charge agent --controller ${cluster.url} --label 'zone=new york'`;
  const tab = await setting.open('#/new');
  await tab.fill({ Plan: planFor(east), 'Agent labels': 'zone=new york' });
  await tab.shows(`${cause}\n\n${command}`);
  await tab.start();
  await tab.shows(/Waiting for 1 agent[^]*No connected agent has[^]*--label 'zone=new york'/);

  const plan = join(tempFolder({ 'plan.xml': planFor(east) }), 'plan.xml');
  const { stdout, stderr } = await cluster.charge('submit', plan, '--detach', '--select', 'zone=new york');
  expect([stdout, stderr]).toEqual([expect.stringMatching(/^\w+\n$/), `${cause}\n  ${command}\n`]);

  await cluster.startAgent('agent2', ['--label', 'zone=new york']);
  await tab.shows('Passed');
  expect(await tab.text()).not.toContain('Start an agent');
});
