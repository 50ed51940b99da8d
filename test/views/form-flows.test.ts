// The form's main flows, in Chromium and in Firefox.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tempFolder } from '../harness/folders.ts';
import { PASSWORD } from '../harness/people.ts';
import { BIND, formSetting, planFor, searchFor } from './form-setting.ts';
import { BROWSER_NAMES } from './tab.ts';

const setting = formSetting(...BROWSER_NAMES);

describe.for(BROWSER_NAMES)('in %s', (browser) => {
  test('an edited URL and default take effect, and the secret and file of the run are kept', async () => {
    const { east, west, cluster } = setting;
    const head = `<param name="times" default="2"/><param name="pw" default="${PASSWORD}"/><data name="u" file="data/u.csv"/>`;
    const text = planFor(east, BIND + searchFor('${u.uid}'), head, '${times}');
    const past = await setting.pastRun({ text, files: { 'data/u.csv': btoa('uid\nuser2\n') } });

    const tab = await setting.open(`#/runs/${past}`, { browser });
    await tab.press('Edit');
    const copy = await tab.value('Plan');
    await tab.fill({ Plan: copy.replace(east.url, west.url).replace('default="2"', 'default="1"') });
    expect(await tab.values(['Server', 'Parameters', 'Seed'])).toEqual({ Server: '', Parameters: '', Seed: '' });
    await tab.shows(/The load goes to/);
    expect(await tab.text('Targets')).toBe(west.url);
    expect(await setting.loadOf(() => tab.start())).toEqual({ east: [], west: ['bind 0', '(uid=user2)'] });
    expect(JSON.stringify([copy, await cluster.get(`runs/${past}/copy`)])).not.toContain(`"${PASSWORD}`);
  });

  test('a plan is uploaded, gets two files of one name, survives a reload and runs', async () => {
    const { east, west } = setting;
    const head = '<param name="pw"/><data name="a" file="east/users.csv"/><data name="b" file="west/users.csv"/>';
    const folder = tempFolder({
      'two.xml': planFor(east, BIND + searchFor('${a.uid}') + searchFor('${b.uid}'), head, '1'),
      'east/users.csv': 'uid\nuser1\n',
      'west/users.csv': 'uid\nuser2\n',
    });
    const [eastFile, westFile] = ['east', 'west'].map((side) => join(folder, side, 'users.csv'));
    const tab = await setting.open('#/new', { browser });
    await tab.pick('Upload a plan', join(folder, 'two.xml'));
    await tab.fill({ Parameters: `pw = ${PASSWORD}`, Server: west.url });

    await tab.pick('Data files', eastFile, westFile);
    await tab.shows('two of them are named users.csv');
    await tab.pick('Data files', eastFile);
    await tab.shows('"users.csv" could be "east/users.csv" or "west/users.csv"');
    await tab.pick('Pick east/users.csv', eastFile);
    await tab.pick('Pick west/users.csv', westFile);

    await tab.page.reload();
    expect(await tab.page.evaluate(() => localStorage.length)).toBe(0);
    await tab.shows('The plan can run');
    expect(await tab.text('Targets')).toBe(`${west.url} (from Server, in place of the plan's address)`);
    expect(await setting.loadOf(() => tab.start())).toEqual({
      east: [],
      west: ['bind 0', '(uid=user1)', '(uid=user2)'],
    });
    await tab.shows('Passed');
  });

  test('typed work is replaced only after a question, and Enter starts nothing', async () => {
    const past = await setting.pastRun({ text: planFor(setting.west) });
    const typed = planFor(setting.east);
    const upload = join(tempFolder({ 'other.xml': planFor(setting.west) }), 'other.xml');
    const [tab, count] = [await setting.open('#/new', { browser }), await setting.runCount()];
    await tab.fill({ Plan: typed });
    await (await tab.control('Run name')).type('nightly\n');

    tab.agrees = false;
    await tab.pick('Upload a plan', upload);
    expect([await tab.hash(), tab.questions.length, await tab.value('Plan')]).toEqual(['#/new', 1, typed]);
    await tab.go(`#/runs/${past}`);
    await tab.press('Edit');
    await expect.poll(() => tab.questions.length, { timeout: 60_000 }).toBe(2);
    await tab.go('#/new');
    expect(await tab.values(['Plan', 'Run name'])).toEqual({ Plan: typed, 'Run name': 'nightly' });

    tab.agrees = true;
    await tab.pick('Upload a plan', upload);
    expect(await tab.value('Plan')).toBe(planFor(setting.west));
    expect(await setting.runCount()).toBe(count);
  });
});
