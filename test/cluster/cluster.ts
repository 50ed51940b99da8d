// A real slapd, controller and agents for one test, all ended with it.
import { vi, type TestContext } from 'vitest';
import { runCharge, startCharge } from '../harness/charge.ts';
import type { Child, ChildOptions } from '../harness/child.ts';
import { tempFolder } from '../harness/folders.ts';
import { PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import { freePort } from '../harness/ports.ts';
import { startSlapd, type Slapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { startNetwork } from './networks.ts';

// Several clusters run at once, each of several processes.
vi.setConfig({ testTimeout: 180_000 });

export interface ClusterOptions {
  /** How many agents to start at once, named agent1 and up. */
  agents?: number;
  /** More arguments for the controller. */
  args?: string[];
  token?: string;
  /** An address of this machine at which the controller and slapd are to listen. */
  host?: string;
  /** For the controller's process. */
  process?: ChildOptions;
  /** One to share, where its counts do not matter. */
  slapd?: Slapd;
}

/** Each thread binds once, and each iteration is one search. */
export function searchPlan(host: string, port: number, seq: string): string {
  return `<charge>
  <server name="default" host="${host}" port="${port}" ldapversion="3"/>
  <seq ${seq}>
    <setup><op type="bind"><items><item value="${personDn(1)}"/><item value="${PASSWORD}"/></items></op></setup>
    <op type="search">
      <items var="@" from="1" to="100">
        <item value="${PEOPLE}"/><item value="one"/><item value="(uid=user@)"/><item value="cn"/>
      </items>
    </op>
  </seq>
</charge>`;
}

/** A seq that goes on until the test stops it. */
export const ENDLESS = 'nb="4" rate="40" duration="170s"';

export const searchesOf = (report): number => report.operations.find(({ type }) => type === 'search')?.count ?? 0;

export async function startCluster({ onTestFinished }: TestContext, options: ClusterOptions = {}) {
  const { token, host = '127.0.0.1' } = options;
  const children: Child[] = [];
  const slapd = options.slapd ?? (await startSlapd({ addresses: options.host ? [host] : [] }));
  onTestFinished(async () => {
    await Promise.all([...children.map((child) => child.kill()), options.slapd || slapd.kill()]);
  });
  const port = await freePort();
  const url = `http://${host}:${port}`;
  const env = { CHARGE_CONTROLLER: url, CHARGE_TOKEN: token };
  const start = (args: string[], more: ChildOptions = {}): Child => {
    children.push(startCharge(args, { ...more, env: { ...env, ...more.env } }));
    return children.at(-1)!;
  };

  const cluster = {
    slapd,
    url,
    port,
    /** The controller's working folder, and so the parent of charge-data. */
    folder: tempFolder(),
    controller: undefined as unknown as Child,
    agents: [] as Child[],
    start,
    charge: (...args: string[]) => runCharge(args, { env }),
    plan: (seq: string) => searchPlan(host, slapd.port, seq),

    async startController(args = options.args ?? []) {
      const listen = ['--listen', `${host}:${port}`];
      cluster.controller = start(['controller', ...listen, ...args], { cwd: cluster.folder, ...options.process });
      await cluster.controller.waitForOutput(/listening on/);
    },

    async startAgent(name: string, args: string[] = [], more?: ChildOptions) {
      const agent = start(['agent', '--name', name, '--workers', '1', ...args], more);
      await cluster.waitUntilIdle(name);
      return agent;
    },

    waitUntilIdle: (name: string) =>
      waitFor(async () => {
        const { agents } = await cluster.get('agents?limit=1000');
        return agents.some((agent) => agent.name === name && agent.state === 'idle');
      }, `${name} to be idle`),

    fetch: (path: string, init: RequestInit = {}) =>
      fetch(new URL(path, `${url}/api/v1/`), {
        ...init,
        headers: { ...(token && { authorization: `Bearer ${token}` }), ...init.headers },
      }),
    get: async (path: string) => (await cluster.fetch(path)).json(),

    async post(path: string, body: unknown, headers = {}) {
      const response = await cluster.fetch(path, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: typeof body === 'string' ? body : JSON.stringify(body),
      });
      return { status: response.status, body: await response.json() };
    },

    /** Queues a run over the API, and gives its id. */
    async queue(seq: string, more = {}, thresholds?: string[]): Promise<string> {
      const { status, body } = await cluster.post('runs', {
        source: { name: 'plan.xml', text: cluster.plan(seq), thresholds },
        ...more,
      });
      if (status !== 201) throw new Error(`The submit was answered with ${status}: ${body.message}`);
      return body.id;
    },

    /** Starts `charge submit`, and returns when the run is queued. */
    async submit(seq: string, args: string[] = []) {
      const cwd = tempFolder({ 'plan.xml': cluster.plan(seq) });
      const child = start(['submit', 'plan.xml', '--json', '-', ...args], { cwd });
      const [, id] = await child.waitForOutput(/Submitted as run (\w+)/);
      const result = async () => {
        const { code, stdout, stderr } = await child.ended;
        if (!stdout) throw new Error(`submit ended with ${code} and no report:\n${stderr}`);
        return { code, stderr, report: JSON.parse(stdout) };
      };
      return { id, child, result };
    },

    /** Until every agent of the run has reported searches. */
    waitForLoad: (id: string) =>
      waitFor(async () => {
        const report = await cluster.get(`runs/${id}/report`);
        return searchesOf(report) > 0 && report.agents.every(({ count, threads }) => count > threads);
      }, `run ${id} to make load`),

    waitUntilUnloaded: () => waitFor(async () => (await slapd.counters()).openConnections === 0, 'the load to stop'),

    async reportOf(id: string) {
      await waitFor(async () => (await cluster.get(`runs/${id}`)).endedAt, `run ${id} to end`);
      return cluster.get(`runs/${id}/report`);
    },

    /** The searches of plans that slapd has logged so far. */
    searches: () => slapd.logged().operations.filter(({ filter }) => filter?.startsWith('(uid=user')).length,
  };

  await cluster.startController();
  const names = Array.from({ length: options.agents ?? 0 }, (_, index) => `agent${index + 1}`);
  cluster.agents = await Promise.all(names.map((name) => cluster.startAgent(name)));
  return cluster;
}

/** agent1 is near the controller, and `far` beyond a partition that is not cut yet. */
export async function startSplitCluster(context: TestContext, agents = 1) {
  const network = await startNetwork(context);
  const cluster = await startCluster(context, { agents, host: network.host, token: 'sesame' });
  const partition = await network.partitionFrom(cluster.port);
  await cluster.startAgent('far', [], partition.agent);
  return { cluster, partition };
}
