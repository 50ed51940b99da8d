// Servers that fail a diff, and input that it refuses.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from 'vitest';
import { entry, message } from '../harness/ber.ts';
import { startCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { freePort } from '../harness/ports.ts';
import { REQUEST, startScriptedServer, type Request, type ScriptedServer } from '../harness/scripted-server.ts';
import { waitFor } from '../harness/wait.ts';
import { between, recording, runDiff, search } from './sources.ts';

const source = recording({ '': Array.from({ length: 300 }, (_, n) => search(`(uid=user${n})`)) });
const servers: ScriptedServer[] = [];
afterEach(() => Promise.all(servers.splice(0).map((server) => server.close())));

const found = (request: Request, value = 'x'): void => {
  if (request.body.includes('user')) request.socket.write(message(request.id, entry('uid=a,o=x', value)));
  request.answer();
};

async function serve(onSearch: (request: Request, nth: number) => void = (request) => found(request)) {
  let searches = 0;
  const server = await startScriptedServer((request) =>
    request.operation.tag === REQUEST.search && request.body.includes('user')
      ? onSearch(request, ++searches)
      : request.answer(),
  );
  servers.push(server);
  return { ...server, url: `ldap://127.0.0.1:${server.port}` };
}

test.each<[string, (request: Request) => unknown]>([
  ['failed: the ', ({ socket }) => socket.destroy()],
  ['sent nothing for 1s while a request waited', () => {}],
  ['keeps answering unavailable (shutting down)', ({ answer }) => answer(52, 'shutting down')],
  ['failed: an element', ({ socket, id }) => socket.write(message(id, Buffer.from('6406040178300130', 'hex')))],
])('a server that breaks down half way is one error: %s', async (text, fault) => {
  const [old, other] = [await serve(), await serve((request, nth) => (nth < 100 ? found(request) : fault(request)))];
  const { code, stdout, stderr, folder } = await runDiff({ source }, [
    ...between(old, other),
    '--timeout',
    '1s',
    '--save',
    'saved',
  ]);
  expect([code, stdout, stderr.trim().split('\n').length]).toEqual([3, '', 1]);
  expect(stderr).toContain(`error: the new server ${other.url} ${text}`);
  expect(readdirSync(folder).sort()).toEqual(['accounts.csv', 'source']);
});

test('a server that is down is named', async () => {
  const down = { url: `ldap://127.0.0.1:${await freePort()}` };
  const { code, stderr } = await runDiff({ source }, between(down, await serve()));
  expect([code, stderr]).toEqual([3, expect.stringContaining(`the old server ${down.url} cannot be reached`)]);
});

test('an old server that disagrees with itself gives unstable answers, and a missing schema a warning', async () => {
  const { code, diff } = await runDiff(
    { source },
    between(await serve((request, nth) => found(request, `${nth}`)), await serve()),
  );
  expect([code, diff.verdict, diff.unstable, diff.differences]).toEqual([0, 'inconclusive', 300, []]);
  expect(diff.warnings.map((warning) => warning.code)).toEqual(['unstable', 'noSchema']);
});

test('Ctrl-C ends it with what it has counted, and saves nothing', async () => {
  const [old, other, cwd] = [await serve(), await serve(), tempFolder({ source })];
  const child = startCharge(['diff', 'source', ...between(old, other), '--rate', '10', '--save', 'saved'], { cwd });
  await waitFor(() => other.requests.length > 3, 'the first requests');
  child.signal('SIGINT');
  const { code, stdout } = await child.ended;
  expect([code, existsSync(join(cwd, 'saved'))]).toEqual([130, false]);
  expect(stdout).toMatch(/CANCELLED\s+Stopped by SIGINT after \d+ of 300 distinct requests/);
});

test.each([
  [['--old', 'ldap://127.0.0.1:1'], 'give --new URL to compare with, or --save FILE'],
  [['--old', 'accounts.csv', '--new', 'ldap://127.0.0.1:1'], 'is neither an LDAP URL nor a file that --save wrote'],
  [['--old', 'ldap://127.0.0.1:1', '--save', 'source'], 'this command reads that file'],
  [['--old', 'ldap://127.0.0.1:1', '--new', 'ldap://127.0.0.1:1', '--ignore', '(mail'], '--ignore takes an attribute'],
])('%j is refused', async (args, text) => {
  const { code, stderr } = await runDiff({ source }, args);
  expect([code, stderr]).toEqual([2, expect.stringContaining(text)]);
});
