import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { AGENT_PATH } from '@charge/shared/link';
import { WebSocket } from 'ws';
import { createAuthority } from '../harness/certificates.ts';
import { runCharge } from '../harness/charge.ts';
import { runProgram } from '../harness/child.ts';
import { tempFolder } from '../harness/folders.ts';
import { ADMIN } from '../harness/people.ts';
import { freePort } from '../harness/ports.ts';
import { startRedis } from '../harness/redis.ts';
import { startSlapd } from '../harness/slapd.ts';
import { startCluster } from './cluster.ts';

const SHORT = 'nb="2" it="5"';
const TOKEN = 'token-of-this-test';

let slapd;
beforeAll(async () => void (slapd = await startSlapd({ log: false })));
afterAll(() => slapd.kill());

/** Unlike fetch, this sends any Host. */
async function statusOf(url, headers, method = 'GET') {
  const [response] = await once(request(url, { method, headers, agent: false }).end(), 'response');
  return response.resume().statusCode;
}

function upgradeStatus(url, headers) {
  return new Promise((resolve) => {
    const socket = new WebSocket(url + AGENT_PATH, { headers }).on('error', () => {});
    const answer = (status) => (resolve(status), socket.terminate());
    socket.on('open', () => answer(101)).on('unexpected-response', (_, { statusCode }) => answer(statusCode));
  });
}

describe.concurrent('access', () => {
  test.for([['controller'], ['run', '--agents', '1']])(
    '%s refuses to listen beyond loopback without a token',
    async (args, { expect }) => {
      const cwd = tempFolder({
        'charge.conf': `<charge><server name="default" host="127.0.0.1"/><seq><op type="unbind"/></seq></charge>`,
      });
      const { code, stderr } = await runCharge([...args, '--listen', `0.0.0.0:${await freePort()}`], { cwd });
      expect([code, stderr]).toEqual([2, expect.stringContaining('needs a token')]);
    },
  );

  test('every route but the probes and the page needs the token', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { slapd, token: TOKEN });
    const id = await cluster.queue(SHORT);
    const { paths } = await cluster.get('openapi.json');
    const routes = Object.entries(paths)
      .filter(([path]) => path.startsWith('/api/'))
      .flatMap(([path, methods]) => Object.keys(methods).map((method) => [path.replace('{id}', id), method]));
    expect(routes.length).toBeGreaterThanOrEqual(9);
    for (const headers of [{}, { authorization: 'Bearer wrong' }]) {
      for (const [path, method] of [...routes, ['/metrics'], ['/api/v1/openapi.json']]) {
        expect(await statusOf(`${cluster.url}${path}?token=${TOKEN}`, headers, method), path).toBe(401);
      }
      expect(await upgradeStatus(cluster.url, headers)).toBe(401);
    }
    for (const path of ['/', '/healthz', '/readyz']) expect(await statusOf(cluster.url + path, {})).toBe(200);
    expect((await cluster.get(`runs/${id}`)).status).toBe('queued');

    const refused = await cluster.start(['runs'], { env: { CHARGE_TOKEN: 'wrong' } }).ended;
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('the token is wrong')]);
    const cwd = tempFolder({ token: `${TOKEN}\n` });
    const fromFile = cluster.start(['runs', '--token-file', 'token'], { cwd, env: { CHARGE_TOKEN: 'wrong' } });
    expect((await fromFile.ended).stdout).toContain(id);
    await cluster.start(['agent'], { env: { CHARGE_TOKEN: 'wrong' } }).waitForOutput(/token/);
    expect((await cluster.get('agents')).agents).toEqual([]);
    expect(cluster.controller.stderr).not.toContain(TOKEN);
  });

  test('a page of another site cannot drive a controller that has no token', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { slapd });
    const cancel = `${cluster.url}/api/v1/runs/${await cluster.queue(SHORT)}/cancel`;
    for (const headers of [{ origin: 'https://other.example' }, { host: `other.example:${cluster.port}` }]) {
      expect([await statusOf(cancel, headers, 'POST'), await upgradeStatus(cluster.url, headers)]).toEqual([403, 403]);
    }
    expect(await statusOf(cancel, { origin: cluster.url }, 'POST')).toBe(202);
    expect(await upgradeStatus(cluster.url, {})).toBe(101);
    expect(await statusOf(cancel, { connection: 'upgrade', upgrade: 'h2c' }, 'POST')).toBe(202);
  });

  test('a controller and a single run speak TLS to clients that trust them', async (context) => {
    const { expect } = context;
    const authority = await createAuthority();
    const { certFile, keyFile } = await authority.issueServer();
    const tls = ['--tls-cert', certFile, '--tls-key', keyFile];
    const cluster = await startCluster(context, { slapd, token: TOKEN, args: tls });
    const url = cluster.url.replace('http:', 'https:');
    const trusting = ['--controller', url, '--ca', authority.certFile];
    const distrusting = await cluster.charge('runs', '--controller', url);
    expect([distrusting.code, distrusting.stderr]).toEqual([3, expect.stringContaining('--ca')]);
    expect((await cluster.charge('runs')).stderr).toContain('use https://');

    for (const [args, hint] of [
      [[], /use https:/],
      [['--controller', url], /--ca/],
    ]) {
      const agent = cluster.start(['agent', ...args]);
      await agent.waitForOutput(hint);
      await agent.kill();
    }
    cluster.start(['agent', '--workers', '1', ...trusting]);
    expect((await (await cluster.submit(SHORT, trusting)).result()).code).toBe(0);

    // The agent keeps trying, and so finds the run that takes the controller's place.
    await cluster.controller.kill('SIGTERM');
    const cwd = tempFolder({ 'charge.conf': cluster.plan(SHORT) });
    const run = cluster.start(['run', '--listen', `127.0.0.1:${cluster.port}`, '--agents', '1', ...tls], { cwd });
    expect((await run.ended).code).toBe(0);
    const mismatch = await cluster.charge('controller', '--tls-cert', certFile, '--tls-key', authority.keyFile);
    expect([mismatch.code, mismatch.stderr]).toEqual([2, expect.stringContaining('is not the key of')]);
  });
});

describe.concurrent('a submitted plan', () => {
  test('is refused by an agent that may not aim at its server', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context);
    await cluster.startAgent('barred', ['--allow', '127.0.0.2/32', '--label', 'may=no']);
    await cluster.startAgent('allowed', ['--allow', '127.0.0.0/8', '--label', 'may=yes']);
    const refused = await cluster.reportOf(await cluster.queue(SHORT, { select: { may: 'no' } }));
    expect([refused.status, refused.reason]).toEqual(['incomplete', expect.stringContaining('--allow')]);
    expect((await cluster.slapd.since()).connections).toEqual([]);
    expect((await cluster.reportOf(await cluster.queue(SHORT, { select: { may: 'yes' } }))).status).toBe('passed');
  });

  test("reads the submitter's files and variables, and never the controller's", async (context) => {
    const { expect } = context;
    const own = join(tempFolder({ 'own.csv': 'uid\nfrom-the-controller\n' }), 'own.csv');
    const cluster = await startCluster(context, {
      agents: 1,
      process: { env: { UID_TO_FIND: 'from-the-controller' } },
    });
    const text = `<charge><param name="second" env="UID_TO_FIND"/>
      <server name="default" host="127.0.0.1" port="${cluster.slapd.port}" ldapversion="3"/>
      <seq><op type="search"><items file="${own}">
        <item value="dc=example,dc=com"/><item value="sub"/><item value="(|(uid=\${uid})(uid=\${second}))"/><item value="cn"/>
      </items></op></seq></charge>`;
    const sent = { files: { [own]: btoa('uid\nuser1\n') }, env: { UID_TO_FIND: 'user2' } };
    for (const half of [{ files: sent.files }, { env: sent.env }]) {
      const { status, body } = await cluster.post('runs', { source: { name: 'plan.xml', text, ...half } });
      expect([status, JSON.stringify(body)]).toEqual([422, expect.not.stringContaining('from-the-controller')]);
    }
    const { body } = await cluster.post('runs', { source: { name: 'plan.xml', text, ...sent } });
    await cluster.reportOf(body.id);
    expect((await cluster.slapd.since()).operations.map(({ filter }) => filter)).toContain('(|(uid=user1)(uid=user2))');
  });

  test.for(['files', 'Redis'])('leaves no secret in %s once it has run or is cancelled', async (store, context) => {
    const { expect } = context;
    const redis = store === 'Redis' ? await startRedis(['--rdbcompression', 'no']) : undefined;
    context.onTestFinished(() => redis?.stop());
    const cluster = await startCluster(context, { slapd, args: redis ? ['--redis', redis.url] : [] });
    const stored = async () => {
      if (redis) await runProgram('redis-cli', ['-p', String(redis.port), '--rdb', join(cluster.folder, 'dump.rdb')]);
      const files = readdirSync(cluster.folder, { recursive: true, withFileTypes: true }).filter((each) =>
        each.isFile(),
      );
      return files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')).join();
    };
    const text = cluster
      .plan(SHORT)
      .replace(/uid=user1,[^"]*/, ADMIN.dn)
      .replace('"secret"', `"${ADMIN.password}"`);
    const submit = async () => (await cluster.post('runs', { source: { name: 'plan.xml', text } })).body.id;
    const [run, cancelled] = [await submit(), await submit()];
    expect(await stored()).toContain(ADMIN.password);
    const shown = [await cluster.get('runs'), await cluster.get(`runs/${run}/report`)];

    await cluster.fetch(`runs/${cancelled}/cancel`, { method: 'POST' });
    const agent = await cluster.startAgent('agent');
    shown.push(await cluster.reportOf(run));
    expect(shown[2].status).toBe('passed');
    const everything = JSON.stringify(shown) + (await stored()) + cluster.controller.stderr + agent.stderr;
    expect(everything).not.toContain(ADMIN.password);
  });
});
