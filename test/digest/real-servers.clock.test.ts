// The digest of what real clients cost real servers. Its advice is applied, and the server's next log is the judge.
import { Attribute, Change, Client } from 'ldapts';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { runProgram } from '../harness/child.ts';
import { clockTest } from '../harness/clock-test.ts';
import { serviceAccount, startCompany389, startCompanySlapd } from '../harness/company.ts';
import { tempFolder } from '../harness/folders.ts';
import { ADMIN, SUFFIX } from '../harness/people.ts';
import { canRunClients, startClients } from '../harness/real-clients.ts';
import { waitFor } from '../harness/wait.ts';
import { withLog } from '../import/logged-slapd.ts';

const PEOPLE = 10_000;
const POSTFIX = serviceAccount('postfix');
const DATABASE = 'olcDatabase={1}mdb,cn=config';

const change = (operation, type, value) =>
  new Change({ operation, modification: new Attribute({ type, values: [value] }) });

async function boundAs({ dn, password }, url, use) {
  const client = new Client({ url });
  await client.bind(dn, password);
  return use(client).finally(() => client.unbind());
}

async function startOpenLdap() {
  const configAdmin = { dn: 'cn=config', password: 'config-secret' };
  const globalConfig = `database config\nrootpw ${configAdmin.password}`;
  const slapd = await startCompanySlapd({ people: PEOPLE, globalConfig });
  const modify = (operation, line) =>
    boundAs(configAdmin, slapd.url, (client) => client.modify(DATABASE, change(operation, ...line.split(': '))));
  const isIndexing = async (client) =>
    JSON.stringify(await client.search('cn=Threads,cn=Monitor', { attributes: ['monitoredInfo'] })).includes(
      'online_index',
    );
  const apply = async ({ line }) => {
    await modify('add', line);
    await slapd.asAdmin((client) => waitFor(async () => !(await isIndexing(client)), 'the index'));
  };
  return { ...withLog(slapd), apply, undo: ({ line }) => modify('delete', line) };
}

async function start389() {
  const server = await startCompany389({ people: PEOPLE });
  const unlimited = change('replace', 'nsslapd-lookthroughlimit', '-1');
  await server.record(() =>
    server.asAdmin((client) => client.modify('cn=config,cn=ldbm database,cn=plugins,cn=config', unlimited)),
  );
  const dsconf = (line) => {
    const [program, ...args] = line.replace('INSTANCE', `-D ${ADMIN.dn} -w ${ADMIN.password} ${server.url}`).split(' ');
    return runProgram(program, args);
  };
  const undo = ({ attribute }) => dsconf(`dsconf INSTANCE backend index delete --attr ${attribute} userRoot`);
  const isIndexing = async (client) => {
    const { searchEntries } = await client.search('cn=index,cn=tasks,cn=config', { scope: 'one' });
    return searchEntries.some((task) => !Object.keys(task).some((name) => /^nsTaskExitCode$/i.test(name)));
  };
  // dsconf says that the task is complete while it still runs.
  const apply = ({ line }) =>
    server.record(async () => {
      await dsconf(line);
      await server.asAdmin((client) => waitFor(async () => !(await isIndexing(client)), 'the index'));
    });
  return { ...server, apply, undo };
}

async function digestOf(log) {
  const cwd = tempFolder({ log });
  const { code, stdout, stderr } = await runCharge(['digest', 'log', '--json', '-'], { cwd });
  expect(code, stderr).toBe(0);
  return { ...JSON.parse(stdout), file: join(cwd, 'log') };
}

/** Sends each filter with five values, and gives the advice as `attribute kind`. */
async function adviceOn(server, ...filters) {
  const send = async (client) => {
    for (const filter of filters)
      for (const person of [11, 222, 3333, 4444, 555])
        await client.search(SUFFIX, { filter: filter.replaceAll('#', person), attributes: ['mail'], sizeLimit: 1999 });
  };
  const { indexes, findings } = await digestOf((await server.record(() => boundAs(POSTFIX, server.url, send))).log);
  return { indexes, advised: indexes.map(({ attribute, kind }) => `${attribute} ${kind}`).sort(), findings };
}

async function countsOfLogconv(file) {
  const text = await runProgram('logconv', [file]);
  const figure = (name) => Number(new RegExp(`^${name}: +(\\d+)`, 'm').exec(text)[1]);
  const names = {
    search: 'Searches',
    bind: 'Binds',
    compare: 'Compares',
    unbind: 'Unbinds',
    abandon: 'Abandoned Requests',
  };
  return {
    requests: Object.fromEntries(Object.entries(names).map(([type, name]) => [type, figure(name)])),
    connections: figure('Total Connections'),
    unindexed: figure('Unindexed Searches') + figure('Unindexed Components'),
  };
}

describe.each([
  ['OpenLDAP', startOpenLdap, 'likely'],
  ['389 DS', start389, 'certain'],
])('on %s', (name, start, certainty) => {
  let server;
  beforeAll(async () => void (server = await start()));
  afterAll(() => server?.stop());

  clockTest('only the part of a filter that lacks an index is blamed, and only if it is slow', async (aboutTime) => {
    const { advised, findings } = await adviceOn(
      server,
      '(uid=user#)',
      '(|(uid=user#)(employeeNumber=#))',
      '(&(objectClass=posixAccount)(loginShell=/bin/bash)(homeDirectory=/home/user#))',
      '(&(gidNumber=5000)(!(loginShell=/bin/false))(title=*chief#*))',
      // These are narrowed by another part, return most of what they read, or are too short for an index.
      '(&(uid=user#)(loginShell=/bin/bash))',
      '(loginShell=/bin/bash)',
      '(&(objectClass=posixGroup)(loginShell=/bin/bash)(cn=team#))',
      '(description=*z*)',
      '(|(l=#)(st=#))',
    );
    aboutTime(() => {
      expect(advised).toEqual(['employeeNumber eq', 'homeDirectory eq', 'title sub']);
      expect(findings).toContainEqual({
        code: 'indexUnclear',
        message: expect.stringContaining('Check l (eq), st (eq)'),
      });
    });
  });

  describe.skipIf(!canRunClients())('in a day of five real clients', () => {
    const day = async () => {
      const { log } = await server.record(async () => {
        const clients = await startClients(server.url);
        await clients.day({ rounds: 24 }).finally(() => clients.stop());
      });
      return digestOf(log);
    };
    const lookup = ({ shapes }) => shapes.find(({ filter }) => filter === '(employeeNumber=…)');

    clockTest('the unindexed search comes first, and its index makes it ten times quicker', async (aboutTime) => {
      const before = await day();
      expect(lookup(before)).toMatchObject({
        name: 'postfix/by-employeenumber',
        account: POSTFIX.dn,
        count: 12,
        entries: 12,
      });
      expect(before.accounts.find(({ name }) => name === 'dovecot')).toMatchObject({
        failedBinds: 2,
        addresses: ['127.0.0.1'],
      });
      if (name === '389 DS') {
        const unindexed = before.shapes.reduce((sum, shape) => sum + shape.unindexed, 0);
        expect({ ...before, unindexed }).toMatchObject(await countsOfLogconv(before.file));
      }
      aboutTime(() => expect(before.shapes[0]).toBe(lookup(before)));
      aboutTime(() => expect(before.indexes).toHaveLength(1));
      const [advice] = before.indexes;
      expect(advice).toMatchObject({
        attribute: 'employeeNumber',
        kind: 'eq',
        certainty,
        totalMs: lookup(before).totalMs,
      });

      await server.apply(advice);
      const after = await day().finally(() => server.undo(advice));
      expect(lookup(after)).toMatchObject({ count: 12, entries: 12, unindexed: 0 });
      aboutTime(() => expect(lookup(after).latencyMs.p50).toBeLessThan(lookup(before).latencyMs.p50 / 10));
      aboutTime(() => expect(after.indexes).toEqual([]));
    });
  });

  if (name === '389 DS')
    clockTest('an attribute that has an index gets a further kind, with a warning for members', async (aboutTime) => {
      const { indexes } = await adviceOn(server, '(member=*user#,*)');
      if (!aboutTime(() => expect(indexes).toHaveLength(1))) return;
      expect(indexes[0]).toMatchObject({
        attribute: 'member',
        kind: 'sub',
        warning: expect.stringContaining('writes'),
      });
      await server.apply(indexes[0]);
      expect((await adviceOn(server, '(member=*user#,*)')).advised).toEqual([]);
    });
});
