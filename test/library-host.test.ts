// The built library prints none of Node's warnings into the program that uses it.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { Child } from './harness/child.ts';
import { ROOT, tempFolder } from './harness/folders.ts';

async function hosted(body, flags = []) {
  const program = `import * as charge from '${pathToFileURL(join(ROOT, 'dist/index.js'))}';
    import { getEventListeners } from 'node:events';
    const directory = await charge.startDemoDirectory();
    const url = 'ldap://127.0.0.1:' + directory.port;
    const text = '<charge><server url="' + url + '"/><seq it="1"><op type="search" base="dc=example,dc=com" scope="base"/></seq></charge>';
    const plan = charge.parsePlan(text);
    const controller = await charge.startController({ listen: { host: '127.0.0.1', port: 0 } });
    console.log(JSON.stringify(await (async () => { ${body} })()));
    await Promise.all([controller.close(), directory.close()]);`;
  const cwd = tempFolder({ 'host.mjs': program });
  const { code, stdout, stderr } = await new Child(process.execPath, [...flags, 'host.mjs'], { cwd }).ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

test.concurrent('many calls share one signal, which stops them all and keeps no listener', async () => {
  const result = await hosted(`
    const stop = new AbortController(), { signal } = stop;
    const client = new charge.ControllerClient({ url: controller.url });
    const { id } = await client.submit({ source: { name: 'plan.xml', text } });
    let waiting = 0;
    const calls = [
      (heard) => charge.run(plan, { agents: 1, agentCommand: 'cat > /dev/null', signal, onProgress: heard }),
      (heard) => client.wait(id, { signal, onProgress: heard }),
      async (heard) => {
        try { for await (const _ of client.events(id, signal)) heard(); } catch { return { status: 'cancelled' }; }
      },
    ].flatMap((call) => Array.from({ length: 14 }, () => {
      let isCounted = false;
      return call(() => { if (!isCounted && ++waiting === 42) stop.abort(); isCounted = true; });
    }));
    const statuses = new Set((await Promise.all(calls)).map(({ status }) => status));
    return [...statuses, getEventListeners(signal, 'abort').length];`);
  expect(result).toEqual(['cancelled', 0]);
});

test.concurrent('a program may treat every deprecation as an error', async () => {
  const result = await hosted(
    `const agent = await charge.startAgent({ controller: controller.url, workers: 1 });
    const reports = [
      await charge.run(plan, { workers: 1 }),
      await charge.run(plan, { controller: controller.url }),
      await charge.trace(plan),
    ];
    await charge.render(reports[0], 'html');
    await charge.planFromUrl(url);
    await agent.close();
    return [...reports.map(({ status }) => status), 'noDeprecation' in process];`,
    ['--pending-deprecation', '--throw-deprecation'],
  );
  expect(result).toEqual(['passed', 'passed', 'passed', false]);
});
