// No container runs here. Each one's command, arguments and environment do, as a process, with loopback ports in
// place of host names and temporary folders in place of mounts.
import { chmodSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { CHARGE, runCharge, startCharge } from '../harness/charge.ts';
import { Child, runProgram } from '../harness/child.ts';
import { ROOT, tempFolder } from '../harness/folders.ts';
import { findProgram } from '../harness/packages.ts';
import { freePort, isListening } from '../harness/ports.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';

const SECRET = { token: 'token-of-this-test', 'redis-password': 'password-of-this-test' };
const PLAN = join(ROOT, 'deploy/k8s/job/plan.xml');
const read = (path) => readFileSync(join(ROOT, path), 'utf8');

function manifests(name) {
  const kustomization = parse(read(`deploy/k8s/${name}/kustomization.yaml`));
  const objects = kustomization.resources.flatMap((file) =>
    parseAllDocuments(read(`deploy/k8s/${name}/${file}`)).map((document) => document.toJS()),
  );
  const workloads = objects.filter(({ spec }) => spec.template);
  const named = (wanted) => workloads.find(({ metadata }) => metadata.name === wanted);
  return { kustomization, objects, workloads, named, services: objects.filter(({ kind }) => kind === 'Service') };
}

const containerOf = (workload) => workload.spec.template.spec.containers[0];

/** Stands in for the network. `hosts` are the names that resolve, with the port that each serves. */
async function createSandbox({ onTestFinished }, hosts) {
  const ports = {};
  for (const port of Object.values(hosts)) ports[port] = await freePort();
  const children = [];
  const programs = tempFolder({ charge: `#!/bin/sh\nexec "${process.execPath}" "${CHARGE}" "$@"\n` });
  chmodSync(join(programs, 'charge'), 0o755);
  onTestFinished(async () => void (await Promise.all(children.map((child) => child.kill()))));
  const translate = (text) =>
    text
      .replace(/(?<=[/@])([a-z-]+):(\d+)/, (all, host, port) => (hosts[host] === +port ? `127.0.0.1:${port}` : all))
      .replace(/\b\d{4}\b/, (port) => ports[port] ?? port);
  return {
    ports,
    /** Without a program, the arguments are for the image's entry point. */
    start(program, args, environment, mounts = {}) {
      const mounted = (text) => text.replace(/(?<=^|=)\/[^/]+/, (top) => mounts[top] ?? top);
      const env = Object.fromEntries(Object.entries(environment).map(([name, value]) => [name, translate(value)]));
      env.PATH = programs + delimiter + process.env.PATH;
      const given = args.map((text) => mounted(translate(text)));
      const cwd = mounts.cwd ?? tempFolder();
      children.push(program ? new Child(findProgram(program), given, { env, cwd }) : startCharge(given, { env, cwd }));
      return children.at(-1);
    },
  };
}

async function createCluster(context, name) {
  const { services, kustomization, named } = manifests(name);
  const hosts = Object.fromEntries(services.map(({ metadata, spec }) => [metadata.name, spec.ports[0].port]));
  const sandbox = await createSandbox(context, hosts);
  const startPod = (workload, { env: more = {}, args: rewrite = (text) => text } = {}) => {
    const { command = [], args, env: variables = [], volumeMounts = [] } = containerOf(workload);
    const env = { ...more };
    const expand = (text) => text.replace(/\$\((\w+)\)/g, (all, variable) => env[variable] ?? all);
    for (const { name, value, valueFrom } of variables) {
      env[name] = valueFrom ? (valueFrom.fieldRef ? 'node-a' : SECRET[valueFrom.secretKeyRef.key]) : expand(value);
    }
    const mounts = volumeMounts.map(({ name: volume, mountPath }) => {
      const map = workload.spec.template.spec.volumes?.find((each) => each.name === volume).configMap;
      const files = map ? kustomization.configMapGenerator.find((each) => each.name === map.name).files : [];
      const contents = files.map((file) => [file, read(`deploy/k8s/${name}/${file}`)]);
      return [mountPath, tempFolder(Object.fromEntries(contents))];
    });
    const given = [...command.slice(1), ...args].map(expand).map(rewrite);
    const devices = tempFolder();
    const pod = sandbox.start(command[0], given, env, { ...Object.fromEntries(mounts), '/dev': devices });
    return Object.assign(pod, { terminationMessage: () => readFileSync(join(devices, 'termination-log'), 'utf8') });
  };
  const url = `http://127.0.0.1:${sandbox.ports[8389]}`;
  const passProbes = async (workload) => {
    const { startupProbe, livenessProbe, readinessProbe } = containerOf(workload);
    for (const { httpGet } of [startupProbe, livenessProbe, readinessProbe].filter(Boolean)) {
      await waitFor(
        () =>
          fetch(url + httpGet.path).then(
            ({ ok }) => ok,
            () => false,
          ),
        httpGet.path,
      );
    }
  };
  return { url, named, startPod, passProbes, ports: sandbox.ports };
}

async function directoryFor({ onTestFinished }) {
  const slapd = await startSlapd();
  onTestFinished(() => slapd.kill());
  return { slapd, env: { LDAP_HOST: '127.0.0.1', LDAP_PORT: String(slapd.port) } };
}

async function submitTo(url, env, agents) {
  const args = ['submit', PLAN, '--controller', url, '--agents', String(agents), '--json', '-'];
  const { code, stdout, stderr } = await runCharge(args, { env: { ...env, CHARGE_TOKEN: SECRET.token } });
  expect(code, stderr + stdout).toBe(0);
  return JSON.parse(stdout);
}

async function stopInTurn(children) {
  const codes = [];
  for (const child of children) codes.push((await child.kill('SIGTERM')).code);
  return codes;
}

describe.each(['job', 'service'])('the manifests of the %s', (name) => {
  const { objects, workloads, services, kustomization } = manifests(name);

  test("follow Kubernetes' schemas", async () => {
    for (const { apiVersion, kind, ...fields } of objects) {
      const Model = (await import(/* @vite-ignore */ `kubernetes-models/${apiVersion}/${kind}`))[kind];
      expect(() => new Model(fields).validate()).not.toThrow();
      expect(() => new Model({ ...fields, spec: 'none' }).validate()).toThrow();
    }
  });

  test("use an image that a node already has, with this version's tag", () => {
    const own = workloads
      .flatMap(({ spec }) => spec.template.spec.containers)
      .filter(({ image }) => image === 'charge');
    expect(new Set(own.map(({ imagePullPolicy }) => imagePullPolicy))).toEqual(new Set(['IfNotPresent']));
    expect(kustomization.images).toMatchObject([{ newTag: JSON.parse(read('package.json')).version }]);
  });

  test('select pods that exist, at their ports', () => {
    for (const { spec } of services) {
      const pods = workloads.find(
        (each) => JSON.stringify(each.spec.template.metadata.labels) === JSON.stringify(spec.selector),
      );
      expect(containerOf(pods).ports).toEqual([{ name: spec.ports[0].targetPort, containerPort: spec.ports[0].port }]);
    }
  });

  test('meet the restricted Pod Security Standard, and state their resources', () => {
    for (const { spec } of workloads) {
      const { securityContext, containers } = spec.template.spec;
      expect(securityContext).toMatchObject({ runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } });
      for (const container of containers) {
        expect(container).toMatchObject({
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
          resources: { requests: { cpu: expect.any(String) }, limits: { memory: expect.any(String) } },
        });
      }
    }
  });
});

describe.concurrent("the containers' commands", () => {
  test('of the Jobs make one run, log its report and nothing else, and all exit', async (context) => {
    const { expect } = context;
    const { slapd, env } = await directoryFor(context);
    const { named, startPod, passProbes } = await createCluster(context, 'job');
    const [run, agents] = [named('charge-run'), named('charge-run-agents')];
    for (const { spec } of [run, agents]) {
      expect(spec).toMatchObject({ backoffLimit: 0, template: { spec: { restartPolicy: 'Never' } } });
      // A Job completes only when each container has exited.
      expect(spec.template.spec.containers).toHaveLength(1);
    }
    // Pods start in any order.
    const pods = [startPod(agents), startPod(run, { env })];
    await passProbes(run);
    while (pods.length <= agents.spec.parallelism) pods.push(startPod(agents));

    const ended = await Promise.all(pods.map((pod) => pod.ended));
    expect(
      ended.map(({ code }) => code),
      pods[1].terminationMessage(),
    ).toEqual([0, 0, 0, 0]);
    const report = JSON.parse(ended[1].stdout);
    expect(ended[1].stderr).toBe('');
    expect([report.agents.length, report.totals.ok, (await slapd.since()).counts.search]).toEqual([3, 1200, 1200]);
  });

  test.for(['charge-run', 'charge-run-agents'])('of the Job %s end without their peers', async (name, context) => {
    const { named, startPod } = await createCluster(context, 'job');
    const { code } = await startPod(named(name), { args: (text) => text.replace('--wait=5m', '--wait=1s') }).ended;
    context.expect(code).toBe(3);
  });

  test('of the Job end at once on a refused plan, with the error in the termination message', async (context) => {
    const { named, startPod } = await createCluster(context, 'job');
    const pod = startPod(named('charge-run'), { args: (text) => text.replace('plan.xml', 'absent.xml') });
    context.expect(await pod.ended).toMatchObject({ code: 2, stdout: '', stderr: '' });
    context.expect(pod.terminationMessage()).toContain('absent.xml');
  });

  test('of the service run a submitted plan, and exit on SIGTERM', async (context) => {
    const { slapd, env } = await directoryFor(context);
    const { url, named, startPod, passProbes, ports } = await createCluster(context, 'service');
    const redis = startPod(named('charge-redis'));
    await waitFor(() => isListening(ports[6379]));
    const controller = startPod(named('charge-controller'));
    await passProbes(named('charge-controller'));
    const agents = Array.from({ length: named('charge-agents').spec.replicas }, () => startPod(named('charge-agents')));

    const report = await submitTo(url, env, agents.length);
    context.expect([report.totals.ok, (await slapd.since()).counts.search]).toEqual([1200, 1200]);
    context.expect(await stopInTurn([...agents, controller, redis])).toEqual([143, 143, 143, 0, 0]);
  });

  test('of the compose file run a submitted plan, and exit on SIGTERM', async (context) => {
    const text = read('docker/compose.yaml').replace(/\$\{CHARGE_TOKEN.*\}/g, SECRET.token);
    const { services } = parse(text, { merge: true });
    const { ports, start } = await createSandbox(context, { controller: 8389, redis: 6379, openldap: 1389 });
    const directory = tempFolder();
    const local = (argument) => argument.replace('/etc/openldap', join(ROOT, 'docker/openldap'));
    const [, load] = /^RUN slapadd (.*)$/m.exec(read('docker/openldap/Dockerfile'));
    await runProgram(findProgram('slapadd'), load.split(' ').map(local), { cwd: directory });
    const [slapd, ...slapdArgs] = services.openldap.command.map((each) => local(each).replace('0.0.0.0', '127.0.0.1'));
    const [redis, ...redisArgs] = services.redis.command;
    const servers = [
      start(slapd, slapdArgs, {}, { cwd: directory }),
      start(redis, [...redisArgs, '--bind', '127.0.0.1'], {}, { '/data': tempFolder() }),
    ];
    await waitFor(async () => (await isListening(ports[6379])) && isListening(ports[1389]));
    const { controller, agent } = services;
    context.expect(agent.ulimits.nofile.soft).toBeGreaterThan(100_000);
    const charges = [start(undefined, controller.command, controller.environment)];
    await charges[0].waitForOutput(/listening on/);
    const [, node, ...check] = controller.healthcheck.test;
    context.expect((await start(node, check, {}).ended).code).toBe(0);
    const agentArgs = agent.command.map((each) => each.replace('openldap', '127.0.0.1'));
    while (charges.length <= agent.deploy.replicas) charges.unshift(start(undefined, agentArgs, agent.environment));

    const env = { LDAP_HOST: '127.0.0.1', LDAP_PORT: String(ports[1389]) };
    const report = await submitTo(`http://127.0.0.1:${ports[8389]}`, env, agent.deploy.replicas);
    context.expect(report.operations).toContainEqual(expect.objectContaining({ ok: 1200, entries: 1200 }));
    context.expect(await stopInTurn([...charges, ...servers])).toEqual([143, 143, 0, 0, 0]);
  });
});
