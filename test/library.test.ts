// The built library, called by programs of their own, so that whatever it prints or leaves running shows.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ENDLESS, searchPlan, startCluster } from './cluster/cluster.ts';
import { Child } from './harness/child.ts';
import { ROOT, tempFolder } from './harness/folders.ts';
import { ADMIN, PASSWORD, PEOPLE, SUFFIX } from './harness/people.ts';
import { freePort } from './harness/ports.ts';
import { startSlapd } from './harness/slapd.ts';

const LIBRARY = pathToFileURL(join(ROOT, 'dist/index.js')).href;

let slapd, library;
beforeAll(async () => void ([slapd, library] = await Promise.all([startSlapd(), import(LIBRARY)])));
afterAll(() => slapd?.stop());

const plan = (seq = 'nb="2" it="10"') => searchPlan('127.0.0.1', slapd.port, seq);

/** What the body returns. The program must end by itself, with nothing else printed and no handler left. */
async function inProgram(body, files = {}) {
  const program = `import * as charge from '${LIBRARY}';
    const handlers = () => ['SIGINT', 'SIGTERM', 'uncaughtException'].map((name) => process.listenerCount(name));
    const result = await (async () => { ${body} })();
    console.log(JSON.stringify({ result, handlers: handlers(), exitCode: process.exitCode }));`;
  const cwd = tempFolder({ 'plan.xml': plan(), 'endless.xml': plan(ENDLESS), ...files });
  const { code, stdout, stderr } = await new Child(process.execPath, ['--input-type=module', '-e', program], { cwd })
    .ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const { result, ...left } = JSON.parse(stdout);
  expect(left).toEqual({ handlers: [0, 0, 0] });
  return result;
}

test('the surface is the documented one', () => {
  const functions =
    `addToTrend capacity compare diff digest importLogs initPlan parsePlan planFromSource planFromUrl populate readReport readSources record render replay run
    sampleRequests startAgent startController startDemoDirectory trace trend`.split(/\s+/);
  const classes = ['ChargeError', 'ControllerClient', 'PlanError', 'UnavailableError', 'UsageError'];
  expect(Object.keys(library).sort()).toEqual([...classes, ...functions]);
});

test("run gives a report whose count is the server's, and a missed threshold is a report too", async () => {
  const { counts, result } = await slapd.record(() =>
    inProgram(`return Promise.all([
      charge.run('plan.xml', { workers: 1, seed: 7 }),
      charge.run('plan.xml', { workers: 1, threshold: 'search.p99<1us' }),
    ])`),
  );
  expect(result).toMatchObject([{ status: 'passed', seed: 7, totals: { ok: 22 } }, { status: 'failed' }]);
  expect(counts.search).toBe(40);

  const [a, b] = result;
  expect(library.readReport(JSON.stringify(a))).toEqual(a);
  const file = join(tempFolder({ 'a.json': JSON.stringify(a) }), 'a.json');
  expect(library.compare(file, b, { failOn: 'errors>+1%' })).toMatchObject({
    a: { id: a.id },
    checks: [{ passed: true }],
  });
  expect(() => library.compare(a, b, { failOn: 'serch.p99>+1%' })).toThrow(library.UsageError);
  expect(() => library.compare(a, {})).toThrow(/the second report.*formatVersion/);
});

describe.concurrent('in a program', () => {
  test('a signal stops the load, before or after it began, and the report is still given', async () => {
    const reports = await inProgram(`
      const stop = new AbortController();
      const onProgress = ({ count }) => count > 0 && stop.abort();
      const late = await charge.run('endless.xml', { workers: 1, signal: stop.signal, onProgress });
      return [late, await charge.run('endless.xml', { workers: 1, signal: stop.signal })];`);
    expect(reports).toMatchObject([{ status: 'cancelled' }, { status: 'cancelled', totals: { count: 0 } }]);
    expect(reports[0].totals.count).toBeGreaterThan(0);
  });

  test('an error from the callback stops the load and rejects the call', async () => {
    const body = `return charge.run('endless.xml', { workers: 1, onProgress() { throw new Error('mine'); } }).catch(String)`;
    expect(await inProgram(body)).toBe('Error: mine');
  });

  test('an unreachable server is a report, and an unreachable controller an error', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const [report, isUnavailable] = await inProgram(`return [
      await charge.run('plan.xml', { workers: 1, server: 'ldap://${address}' }),
      await charge.run('plan.xml', { controller: 'http://${address}' }).catch((error) => error instanceof charge.UnavailableError),
    ]`);
    expect([report.status, isUnavailable]).toEqual(['incomplete', true]);
  });

  test('a signal ends a call to a controller that does not answer, and an aborted one submits nothing', async () => {
    const result = await inProgram(`
      const stop = new AbortController();
      let calls = 0;
      const silent = (await import('node:http')).createServer(() => stop.abort(calls++));
      await new Promise((resolve) => silent.listen(0, '127.0.0.1', resolve));
      const options = { controller: 'http://127.0.0.1:' + silent.address().port, signal: stop.signal };
      const error = await charge.run('plan.xml', options).catch((thrown) => thrown);
      const { status } = await charge.run('plan.xml', options);
      silent.close();
      return [error instanceof charge.UnavailableError, status, calls];`);
    expect(result).toEqual([true, 'cancelled', 1]);
  });

  test('capacity reports each trial', async () => {
    const { report, trials } = await inProgram(
      `const trials = [];
      const options = { workers: 1, step: '500ms', maxRate: 20, precision: 100, onTrial: (trial) => trials.push(trial) };
      return { report: await charge.capacity('rate.xml', options), trials };`,
      { 'rate.xml': plan('nb="4" rate="20" duration="1s"') },
    );
    expect(report).toMatchObject({ kind: 'capacity', trials });
    expect(trials[0].offered).toBe(20);
  });

  test("a plan runs on a controller's agents, by an option or by the client", async (context) => {
    const { url } = await startCluster(context, { slapd, agents: 1, token: 'a-token' });
    const reports = await inProgram(`
      const controller = { url: '${url}', token: 'a-token' };
      const client = new charge.ControllerClient(controller);
      const { id } = await client.submit({ source: charge.parsePlan('plan.xml').source });
      return [await client.wait(id), await charge.run('plan.xml', { controller })];`);
    expect(reports).toMatchObject(Array(2).fill({ status: 'passed', agents: [{ name: 'agent1' }] }));

    const client = new library.ControllerClient({ url, token: 'a-token' });
    expect((await client.check({ name: 'bad.xml', text: '<charge' })).faults).toMatchObject([{ file: 'bad.xml' }]);
    const events = [];
    for await (const event of client.events((await client.repeat(reports[0].id)).id)) events.push(event);
    expect([events[0], events.at(-1)]).toMatchObject([
      { event: 'run' },
      { event: 'report', data: { status: 'passed' } },
    ]);
    expect(await client.trends()).toEqual([]);
  });
});

describe.concurrent('what the other commands do', () => {
  const asAdmin = JSON.stringify({ bindDn: ADMIN.dn, password: ADMIN.password });

  test("planFromUrl and initPlan make plans of a server's real people, and show no password", async () => {
    const { plan, report, search, written, again } = await inProgram(`
      const lookups = { ...${asAdmin}, base: '${PEOPLE}', rate: 20, duration: '500ms' };
      const plan = await charge.planFromUrl('${slapd.url}', { ...lookups, threshold: 'unstarted<=100%' });
      const search = await charge.planFromUrl('${slapd.url}', { base: '${PEOPLE}', for: 'capacity', maxRate: 5 });
      const written = await charge.initPlan('own.xml', { ...lookups, password: () => lookups.password, url: '${slapd.url}' });
      const again = await charge.initPlan('own.xml').catch(String);
      return { plan, search, written, again, report: await charge.run(plan, { workers: 1 }) };`);
    expect(plan.summary).toMatch(/^Sampled [\d,]+ people.*\(OpenLDAP\)/);
    expect(search.summary).toContain('to at most 5');
    expect(report).toMatchObject({
      errors: [],
      operations: expect.arrayContaining([expect.objectContaining({ label: 'by-login' })]),
    });
    expect(written).toMatchObject({ dataFiles: ['own-people.csv'], passwordVariable: 'CHARGE_BIND_PASSWORD' });
    expect(again).toMatch(/^UsageError: own.xml exists/);
    expect(JSON.stringify([plan, report, written])).not.toContain(ADMIN.password);
  });

  test('trace gives its lines or hands them on, sends no write, and leaves a parsed plan as it was', async () => {
    const watch = `<op type="watch" mode="syncrepl" base="${PEOPLE}" for="1m"/>`;
    const files = {
      'write.xml': plan('nb="1" it="1"').replace('</seq>', `<op type="delete" dn="uid=nobody,${PEOPLE}"/></seq>`),
      'watch.xml': plan('nb="1" it="1"').replace('</seq>', `${watch}</seq>`),
    };
    const { kept, handed, streamed, stopped, thrown, forMs } = await inProgram(
      `const [handed, watching] = [[], charge.parsePlan('watch.xml')];
      return {
        kept: await charge.trace('write.xml', { iterations: 2 }),
        streamed: await charge.trace('write.xml', { onLines: (lines) => handed.push(...lines) }),
        stopped: await charge.trace(watching, { signal: AbortSignal.abort() }),
        thrown: await charge.trace('plan.xml', { onLines() { throw new Error('mine'); } }).catch(String),
        forMs: JSON.stringify(watching.model).match(/"forMs":(\\d+)/)[1],
        handed,
      };`,
      files,
    );
    expect(kept).toMatchObject({ status: 'passed', failed: 0, skipped: 2 });
    expect(kept.lines.at(-1)).toMatchObject({ text: expect.stringContaining('2 writes were not sent'), tone: 'good' });
    expect(JSON.stringify(kept)).not.toContain(PASSWORD);
    expect(streamed).toMatchObject({ skipped: 1, lines: [] });
    expect(handed.at(-1).text).toContain('1 write was not sent');
    expect([stopped.status, stopped.ops, thrown, forMs]).toEqual(['cancelled', 0, 'Error: mine', '60000']);
  });

  test('populate can be stopped, goes on from there, and removes what it made', async () => {
    const { stopped, resumed, removed, thrown, messages } = await inProgram(`
      const [stop, messages] = [new AbortController(), []];
      const options = { ...${asAdmin}, url: '${slapd.url}', base: 'ou=made,${SUFFIX}', prefix: 'made', count: 50 };
      return {
        stopped: await charge.populate({ ...options, signal: stop.signal, onProgress: () => stop.abort() }),
        resumed: await charge.populate({ ...options, onMessage: (message) => messages.push(message) }),
        thrown: await charge.populate({ ...options, onProgress() { throw new Error('mine'); } }).catch(String),
        removed: await charge.populate({ ...options, remove: true }),
        messages,
      };`);
    expect(stopped.status).toBe('cancelled');
    expect(resumed).toEqual({ status: 'passed', added: 52 - stopped.added, present: stopped.added, deleted: 0 });
    expect(messages.at(-1)).toContain('now has 50 people and 2 groups');
    expect(thrown).toBe('Error: mine');
    expect(removed.deleted).toBeGreaterThanOrEqual(52);
  });

  test("importLogs writes a plan from the server's log, and sampleRequests shows its requests", async () => {
    const { imported, requests } = await inProgram(`
      await charge.run('plan.xml', { workers: 1 });
      const imported = await charge.importLogs('${slapd.logFile}', { out: 'logged.xml', rate: 10 });
      return { imported, requests: await charge.sampleRequests('plan.xml', { count: 3 }) };`);
    expect(imported).toMatchObject({ summary: expect.stringContaining('Wrote logged.xml') });
    expect(imported.operations).toBeGreaterThanOrEqual(20);
    expect(requests).toHaveLength(3);
    expect(JSON.stringify(requests)).not.toContain(PASSWORD);
  });

  test("digest adds up the server's log, and stops when it is told to", async () => {
    const { digest, text, thrown } = await inProgram(`
      await charge.run('plan.xml', { workers: 1 });
      const digest = await charge.digest('${slapd.logFile}');
      const thrown = await charge.digest('${slapd.logFile}', { signal: AbortSignal.abort('mine') }).catch(String);
      return { digest, text: await charge.render(digest, 'text'), thrown };`);
    expect(digest).toMatchObject({ formatVersion: 1, kind: 'digest', servers: ['openldap'] });
    expect(text).toContain(`${digest.shapes[0].name} costs the server most`);
    expect(thrown).toBe('mine');
  });

  test('diff takes a plan, can be stopped, and its result renders', async () => {
    const [done, text, stopped] = await inProgram(`
      const servers = { old: '${slapd.url}', new: '${slapd.url}' };
      const done = await charge.diff('plan.xml', servers);
      const stopped = await charge.diff('plan.xml', { ...servers, signal: AbortSignal.abort() });
      return [done, await charge.render(done, 'markdown'), stopped];`);
    expect(done).toMatchObject({ kind: 'diff', verdict: 'same', warnings: [{ code: 'sameServer' }] });
    expect([text, stopped.verdict]).toEqual([expect.stringContaining('SAME, with 1 doubt'), 'cancelled']);
  });

  test('runs are kept for a trend, and everything renders in each of its formats', async () => {
    const { trend, texts, refusals } = await inProgram(`
      const reports = [await charge.run('plan.xml', { workers: 1 }), await charge.run('plan.xml', { workers: 1 })];
      for (const report of reports) await charge.addToTrend('nightly', report, { data: 'kept' });
      const trend = await charge.trend('nightly', { data: 'kept', failOn: 'errors>+1%' });
      const comparison = charge.compare(...reports);
      const texts = [];
      for (const subject of [reports[0], comparison, trend]) {
        for (const format of ['text', 'json', 'html', 'markdown']) texts.push(await charge.render(subject, format, { reports }));
      }
      texts.push(await charge.render(reports[0], 'junit'), await charge.render(reports[0], 'csv'));
      const refused = [
        charge.render(trend, 'csv'),
        charge.render(comparison, 'html'),
        charge.addToTrend('nightly', { ...reports[0], id: '../other' }),
      ];
      return { trend, texts: texts.map((text) => text.slice(0, 3000)), refusals: await Promise.all(refused.map((call) => call.catch(String))) };`);
    expect(trend).toMatchObject({ runs: 2, checks: [{ passed: true }] });
    const documents = [/search/, /search/, /nightly: 2 runs/].flatMap((text) => [
      text,
      /^\{/,
      /^<!doctype html>/i,
      /^### /,
    ]);
    expect(texts).toEqual([...documents, /<testsuites/, /^\w+,/].map((pattern) => expect.stringMatching(pattern)));
    expect(refusals).toEqual(
      [/text, json, html or markdown$/, /"reports"/, /id/].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  test('a demo directory, a controller and an agent run a plan, and leave nothing behind', async () => {
    const { report, trend, demo, failures } = await inProgram(`
      const directory = await charge.startDemoDirectory();
      const listen = { host: '127.0.0.1', port: 0, token: 'a-token' };
      const service = await charge.startController({ listen, keepFor: '90d' });
      const controller = { url: service.url, token: listen.token };
      const agent = await charge.startAgent({ controller, name: 'own', workers: 1, label: { site: 'here' } });
      const report = await charge.run('plan.xml', { controller, server: directory.url, name: 'own', select: { site: 'here' } });
      const trend = await charge.trend('own', { controller });
      await agent.close();
      const idle = await charge.startAgent({ controller, workers: 1, once: true, wait: 50 });
      const taken = { ...listen, port: Number(new URL(service.url).port) };
      const failures = [await idle.ended.catch(String), await charge.startController({ listen: taken, data: 'other' }).catch(String)];
      await Promise.all([service.close(), directory.close()]);
      return { report, trend, demo: directory.plan.name, failures };`);
    expect(report).toMatchObject({ status: 'passed', totals: { ok: 22 }, agents: [{ name: 'own' }] });
    expect([trend.runs, demo]).toEqual([1, 'demo.xml']);
    expect(failures[0]).toMatch(/^UnavailableError: no run came/);
    expect(failures[1]).toMatch(/^UnavailableError: .*the port is in use/);
  });
});

test.for([
  ['planFromUrl', ['ldap://127.0.0.1:1', { binddn: 'cn=a' }], /Did you mean "bindDn"/],
  ['planFromUrl', ['ldap://127.0.0.1:1', { bindDn: 'cn=a' }], /needs a password/],
  ['planFromUrl', ['ldap://127.0.0.1:1', { password: 'a' }], /needs --bind-dn/],
  ['planFromUrl', [], /write the server's URL/],
  ['initPlan', [], /path of the plan/],
  ['initPlan', ['plan.xml', { base: 'o=a' }], /give the option "url"/],
  ['initPlan', ['plan.xml', { client: 'exim' }], /"client" must be nslcd or sssd or dovecot or postfix or apache/],
  ['initPlan', ['plan.xml', { client: 'sssd', base: 'o=a' }], /"base" cannot go with "client"/],
  ['sampleRequests', ['plan.xml', { count: -1 }], /"count" must be/],
  ['trace', ['plan.xml', { iteration: 2 }], /Did you mean "iterations"/],
  ['run', ['kerberos://127.0.0.1:1'], /give a plan's file, not a URL/],
  ['digest', ['access', { form: '09:00' }], /"form"/],
  ['importLogs', ['access', {}], /give the option "out"/],
  ['importLogs', [[], { out: 'plan.xml' }], /a log's path/],
  ['populate', [], /must be an object/],
  ['populate', [{ base: 'o=a', ldif: 'a.ldif' }], /how many people/],
  ['record', [{ to: 'ldap://127.0.0.1:1', out: 'a' }], /give the option "listen"/],
  ['record', [{ listen: 1389, to: 'ldap://127.0.0.1:1', out: 'a' }], /"listen" must be/],
  ['render', [{}, 'text'], /give a report/],
  ['trend', [], /a name has/],
  ['trend', ['a', { data: 'a', controller: 'http://127.0.0.1:1' }], /only one of/],
  ['addToTrend', ['a', {}], /cannot read the report/],
  ['startDemoDirectory', [{ port: '389' }], /"port" must be/],
  ['startController', [{ listen: { host: '0.0.0.0', port: 0 } }], /needs a token/],
  ['startController', [{ redis: 'redis:secret' }], /^write Redis's URL/],
  ['startAgent', [{}], /give the option "controller"/],
  ['startAgent', [{ controller: 'http://127.0.0.1:1', allow: ['a/99'] }], /--allow/],
])('%s refuses %j', async ([name, args, message]) => {
  const error = await library[name](...args).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(library.UsageError);
  expect(error.message).toMatch(message);
});

test('parsePlan takes XML, a path or its own result, and shows no secret', () => {
  const text = plan().replace('<charge>', '<charge><param name="times"/>').replace('it="10"', 'it="${times}"');
  const file = join(tempFolder({ 'logins.xml': text }), 'logins.xml');
  const parsed = library.parsePlan(file, { define: { times: 3 } });
  expect(parsed.name).toBe('logins.xml');
  expect(JSON.stringify(parsed)).not.toContain(PASSWORD);
  const again = library.parsePlan(parsed, { threshold: 'p99<1s' });
  expect(again.source).toMatchObject({ params: { times: '3' }, thresholds: ['p99<1s'] });
  expect(() => library.parsePlan(text)).toThrow(
    expect.objectContaining({
      name: 'PlanError',
      faults: expect.arrayContaining([expect.objectContaining({ line: 1 })]),
    }),
  );
});

test.for([
  [{ treshold: 'p99<1s' }, /no option "treshold". Did you mean "threshold"/],
  [{ workers: 0 }, /"workers" must be a whole number/],
  [{ seed: NaN }, /"seed" must be a whole number/],
  [{ wait: 'soon' }, /"wait" must be milliseconds or a time/],
  [{ define: ['a=b'] }, /"define" must be/],
  [{ name: 'a b' }, /a name has/],
  [{ select: { zone: 'a' } }, /needs --controller/],
  [{ listen: { host: '0.0.0.0', port: 8389 } }, /needs a token/],
  [null, /must be an object/],
])('run refuses the options %j', async ([options, message]) => {
  const error = await library.run(plan(), options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(library.UsageError);
  expect(error.message).toMatch(message);
});

test('a missing file, a URL and a file that is no report are usage errors', async () => {
  await expect(library.run(slapd.url)).rejects.toThrow(/charge init --url/);
  await expect(library.run(join(tempFolder(), 'none.xml'))).rejects.toThrow(library.UsageError);
  expect(() => library.readReport(join(ROOT, 'package.json'))).toThrow(/package.json: it is not a Charge report/);
});
