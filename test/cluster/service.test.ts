// The controller as its users see it: the commands first, then the API.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { ANY_RATE, AT_ANY_RATE } from '../harness/plans.ts';
import { freePort } from '../harness/ports.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { ENDLESS, searchesOf, searchPlan, startCluster } from './cluster.ts';
import { startRelay } from './networks.ts';

const SHORT = 'nb="2" it="5"';

let slapd;
beforeAll(async () => void (slapd = await startSlapd({ log: false })));
afterAll(() => slapd.kill());

describe.concurrent('the commands', () => {
  test('submit has the verdicts of run, and the history keeps its reports', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { agents: 2 });
    const passed = await (await cluster.submit(SHORT, ['--seed', '7'])).result();
    expect(passed).toMatchObject({ code: 0, report: { seed: 7, agents: [{ count: 6 }, { count: 6 }] } });
    expect((await cluster.slapd.since()).counts).toMatchObject({ search: 10 });
    const failed = await (await cluster.submit(SHORT, ['--agents', '1', '--threshold', 'search.max<0ms'])).result();
    expect(failed).toMatchObject({ code: 1, report: { agents: [{ count: 12 }] } });

    const { id } = passed.report;
    expect(JSON.parse((await cluster.charge('report', id, '--json', '-')).stdout)).toEqual(passed.report);
    expect((await cluster.charge('runs')).stdout).toMatch(new RegExp(`${failed.report.id} +failed[^]*${id} +passed`));
    expect(await cluster.charge('cancel', id)).toMatchObject({ code: 2, stderr: expect.stringContaining('has ended') });
    expect((await cluster.charge('delete', id)).code).toBe(0);
    expect(JSON.parse((await cluster.charge('runs', '--json', '-')).stdout)).toMatchObject([{ status: 'failed' }]);
    expect(readdirSync(join(cluster.folder, 'charge-data/reports'))).toEqual([`${failed.report.id}.json`]);
  });

  test("the list of runs has each verdict's doubts", async (context) => {
    const cluster = await startCluster(context, { agents: 1 });
    const { report } = await (await cluster.submit(SHORT, ['--threshold', 'search.p99<1m'])).result();
    const { length } = report.warnings.filter(({ doubt }) => doubt);
    context.expect((await cluster.charge('runs')).stdout).toContain(`passed, ${length} doubt`);
    context
      .expect(JSON.parse((await cluster.charge('runs', '--json', '-')).stdout))
      .toMatchObject([{ doubts: length }]);
  });

  test('runs queue for their agents, say so, and can be cancelled', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { slapd });
    await Promise.all(['a', 'b'].map((zone) => cluster.startAgent(zone, ['--label', `zone=${zone}`])));
    const first = await cluster.submit(ENDLESS, ['--select', 'zone=a']);
    // Time behind another run does not count against --wait.
    const second = await cluster.submit(SHORT, ['--select', 'zone=a', '--wait', '1ms']);
    await second.child.waitForOutput(new RegExp(`run ${first.id} to end`));
    const beside = await cluster.reportOf(await cluster.queue(SHORT, { select: { zone: 'b' } }));
    expect(beside).toMatchObject({ status: 'passed', agents: [{ name: 'b' }] });
    expect(JSON.parse((await cluster.charge('agents', '--json', '-')).stdout)).toMatchObject([
      { name: 'a', state: 'busy', runId: first.id, labels: { zone: 'a' } },
      { name: 'b', state: 'idle' },
    ]);
    expect((await cluster.fetch(`runs/${first.id}`, { method: 'DELETE' })).status).toBe(409);

    const third = await cluster.submit(SHORT);
    third.child.signal('SIGTERM');
    expect(await third.result()).toMatchObject({ code: 143, report: { status: 'cancelled', totals: { count: 0 } } });
    expect(await cluster.charge('cancel', first.id)).toMatchObject({ code: 0 });
    expect(await first.result()).toMatchObject({ code: 130, report: { status: 'cancelled' } });
    expect(await second.result()).toMatchObject({ code: 0, report: { agents: [{ name: 'a' }] } });
  });

  test('submit gives up on agents that never come, and --detach puts only the id on standard output', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { slapd });
    const { code, report } = await (await cluster.submit(SHORT, ['--agents', '2', '--wait', '1s'])).result();
    expect([code, report.status, report.reason]).toEqual([3, 'incomplete', expect.stringContaining('1s for 2 agents')]);
    const cwd = tempFolder({ 'charge.conf': cluster.plan(SHORT) });
    const { stdout, stderr } = await cluster.start(['submit', '--detach'], { cwd }).ended;
    expect(stdout).toBe(`${(await cluster.get('runs')).runs[0].id}\n`);
    expect(stderr).toBe(
      `No agent is connected to the controller. Start an agent with:\n  charge agent --controller ${cluster.url}\n`,
    );
  });

  test('submit outlasts a lost answer and a broken stream, and makes one run', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { agents: 1 });
    const relay = await startRelay(context, cluster.port);
    relay.loseAnswer = /^HTTP\/1.1 201/;
    const run = await cluster.submit('nb="2" it="40" rate="20"', ['--controller', relay.url, ...AT_ANY_RATE]);
    await cluster.waitForLoad(run.id);
    relay.set('reset');
    await run.child.waitForOutput(/controller to answer again/);
    relay.set('pass');
    const { code, report } = await run.result();
    expect([code, searchesOf(report), cluster.searches(), relay.loseAnswer]).toEqual([0, 80, 80, undefined]);
    expect((await cluster.get('runs')).runs).toHaveLength(1);
  });

  test('capacity runs its trials on a controller', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { agents: 1, slapd });
    const cwd = tempFolder({ 'charge.conf': cluster.plan('nb="4" rate="20" duration="1s"') });
    const args = ['capacity', '--controller', cluster.url, '--step', '1s', '--max-rate', '20', '--json', '-'];
    const { stdout, stderr } = await cluster.start([...args, '--threshold', 'p99<5s'], { cwd }).ended;
    expect(stdout, stderr).not.toBe('');
    const ids = JSON.parse(stdout).trials.map(({ runId }) => runId);
    expect(ids.length).toBeGreaterThan(0);
    const probe = expect.any(String);
    expect((await cluster.get('runs')).runs.map(({ id }) => id).reverse()).toEqual([probe, ...ids]);
  });

  test.for(['redis://:hunter2@127.0.0.1:0/first', 'redis://:hunter2%@127.0.0.1:0', '127.0.0.1:0'])(
    'a controller refuses --redis %s without quoting it',
    async (url, { expect }) => {
      const { code, stderr } = await runCharge(['controller', '--listen', '127.0.0.1:0', '--redis', url]);
      expect([code, stderr]).toEqual([2, expect.stringContaining("write Redis's URL as")]);
      expect(stderr).not.toContain('hunter2');
    },
  );

  test("submit writes no report over the plan's own list", async ({ expect }) => {
    const plan = searchPlan('127.0.0.1', slapd.port, SHORT)
      .replace(/var="@"[^>]*/, 'file="users.csv"')
      .replace('user@', '${uid}');
    const cwd = tempFolder({ 'charge.conf': plan, 'users.csv': 'uid\nuser1\n' });
    const args = ['submit', '--controller', `http://127.0.0.1:${await freePort()}`, '--csv', 'users.csv'];
    const { code, stderr } = await runCharge(args, { cwd });
    expect([code, stderr]).toEqual([2, expect.stringContaining('--csv users.csv')]);
  });

  test('a controller that is not there is named', async ({ expect }) => {
    const url = `http://127.0.0.1:${await freePort()}`;
    const { code, stderr } = await runCharge(['runs', '--controller', url]);
    expect([code, stderr]).toEqual([3, `error: cannot reach the controller at ${url}: nothing listens there\n`]);
  });
});

describe.concurrent('the API', () => {
  test('makes one run per idempotency key, pages its lists, and applies retention', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { slapd, args: ['--keep-runs', '1'] });
    const request = { source: { name: 'plan.xml', text: cluster.plan(SHORT) } };
    const submit = (body) => cluster.post('runs', body, { 'idempotency-key': 'build-1' });
    const twice = await Promise.all([submit(request), submit(request)]);
    const { id } = twice[0].body;
    expect([twice.map(({ status }) => status).sort(), twice[1].body.id]).toEqual([[200, 201], id]);
    await cluster.controller.kill();
    await cluster.startController();
    expect(await submit(request)).toMatchObject({ status: 200, body: { id } });
    expect((await submit({ ...request, agents: 2 })).status).toBe(409);

    const ids = [id, await cluster.queue(SHORT), await cluster.queue(SHORT)];
    const page = await cluster.get('runs?limit=2');
    expect(page.runs).toMatchObject([{ id: ids[2], waitingFor: '1 agent' }, { id: ids[1] }]);
    expect(await cluster.get(`runs?limit=2&cursor=${page.next}`)).toMatchObject({ runs: [{ id }], next: null });

    for (const each of ids.slice(0, 2)) await cluster.fetch(`runs/${each}/cancel`, { method: 'POST' });
    await waitFor(async () => (await cluster.fetch(`runs/${id}`)).status === 404, 'retention');
    expect((await cluster.get('runs')).runs.map(({ status }) => status)).toEqual(['queued', 'cancelled']);
  });

  test('names what is wrong with a request, and describes itself', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { slapd });
    const source = { name: 'bad.xml', text: cluster.plan('nb="many"') };
    const faults = [{ file: 'bad.xml', line: 3 }];
    expect(await cluster.post('checks', { source })).toMatchObject({ status: 200, body: { faults } });
    expect(await cluster.post('runs', { source })).toMatchObject({ status: 422, body: { code: 'badPlan', faults } });
    for (const [body, message] of [
      ['{"source": hunter2', /^the body is not JSON$/],
      [{ source, agents: 0 }, /^body\.agents: /],
      [{ source, agent: 2 }, /"agent"/],
    ]) {
      const refusal = { code: 'badRequest', message: expect.stringMatching(message) };
      expect(await cluster.post('runs', body)).toEqual({ status: 400, body: refusal });
    }
    expect((await cluster.post('runs', '{}', { 'content-type': 'text/plain' })).status).toBe(415);
    expect(await cluster.get('runs?limit=0')).toMatchObject({ message: expect.stringContaining('limit') });
    expect(await cluster.get('runs/..%2Fqueue/report')).toMatchObject({ code: 'notFound' });
    expect(await cluster.get('runs')).toEqual({ runs: [], next: null });

    const { paths } = await cluster.get('openapi.json');
    expect(paths['/api/v1/runs'].post.requestBody.content['application/json'].schema.required).toEqual(['source']);
    const manual = readFileSync(new URL('../../docs/reference/api.md', import.meta.url), 'utf8');
    for (const path of Object.keys(paths)) expect(manual).toContain(path);
    for (const line of cluster.controller.stderr.trim().split('\n')) expect(JSON.parse(line)).toHaveProperty('msg');
  });

  test('streams a run from the queue to its report', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { slapd });
    const id = await cluster.queue('nb="2" it="30" rate="20"', {}, [ANY_RATE]);
    const response = await cluster.fetch(`runs/${id}/events`);
    await cluster.startAgent('late');
    const blocks = [...(await response.text()).matchAll(/^event: (\w+)\ndata: (.*)\n\n/gm)];
    const of = (name) => blocks.filter(([, event]) => event === name).map(([, , data]) => JSON.parse(data));
    expect(response.headers.get('content-type')).toBe('text/event-stream');
    expect(of('run').map(({ status }) => status)).toEqual(['queued', 'running', 'passed']);
    expect(of('progress')[0]).toMatchObject({ phase: 'waiting', waitingFor: '1 agent' });
    expect(of('progress').some(({ phase, count }) => phase === 'running' && count > 0)).toBe(true);
    expect(of('report')).toEqual([await cluster.get(`runs/${id}/report`)]);
  });
});
