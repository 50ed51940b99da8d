// Errors and warnings name the setting that helps.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { entry, message } from '../harness/ber.ts';
import { runCharge, runPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { PEOPLE } from '../harness/people.ts';
import { plan, searchPeople, seq, server } from '../harness/plans.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';
import { startSlapd } from '../harness/slapd.ts';

const WHOAMI = '<op type="whoami"/>';
const hintsBy = (field, { errors }) => Object.fromEntries(errors.map((error) => [error[field], error.hint]));
const check = (data, value, content, options?) => {
  const steps = seq('', `<op type="compare" dn="" attribute="a" value="${value}"/>`);
  const folder = tempFolder({ f: content, 'plan.xml': plan(server(1), `<data name="u" file="f" ${data}/>`, steps) });
  return runCharge(['check', join(folder, 'plan.xml')], options);
};

let slapd;
beforeAll(async () => {
  slapd = await startSlapd({ tls: true, proxyProtocol: true, config: 'limits anonymous size=20' });
});
afterAll(() => slapd.stop());

test('sizeLimitExceeded names the limit that the search met', async () => {
  const searches = ['label="plain"', 'label="paged" page-size="5"', 'label="own" size-limit="3"'];
  const steps = searches.map((attributes) => searchPeople('(uid=*)', attributes));
  const { report } = await runPlan(plan(server(slapd.port), seq('', ...steps)));
  expect(hintsBy('label', report)).toEqual({
    plain: expect.stringContaining('set page-size'),
    paged: expect.stringMatching(/^(?!.*page-size).*total of all pages.*size\.prtotal/),
    own: expect.stringContaining("the op's size-limit"),
  });
});

test('a port that differs from the plan in its PROXY header names the attribute', async () => {
  const flaky = await startScriptedServer((request) => (request.id > 1 ? request.socket.end() : request.answer()));
  onTestFinished(flaky.close);
  const { report } = await runPlan(
    plan(
      server(slapd.proxiedPorts.ldap, 'name="missing"'),
      server(slapd.port, 'name="unwanted" proxy-protocol="true"'),
      server(flaky.port, 'name="flaky"'),
      ...['missing', 'unwanted', 'flaky'].map((name) => seq(`name="${name}" server="${name}"`, WHOAMI, WHOAMI)),
    ),
  );
  expect(hintsBy('seq', report)).toStrictEqual({
    missing: expect.stringContaining('proxy-protocol="true"'),
    unwanted: expect.stringContaining('remove proxy-protocol'),
    flaky: undefined,
  });
});

test.each([
  ['ldaps', 'ldaps'],
  ['ldap+tls', 'ldap'],
])('so does such a port with %s', async (protocol, port) => {
  const where = server(slapd.proxiedPorts[port], `protocol="${protocol}" verify="false"`);
  expect((await runPlan(plan(where, seq('', WHOAMI)))).report.reason).toContain('proxy-protocol="true"');
});

test("so does slapd's own URL for that port", async () => {
  const { code, stderr } = await runCharge(['run', `pldap://127.0.0.1:${slapd.proxiedPorts.ldap}`]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('proxy-protocol="true"')]);
});

test('a refresh that never ends says what came, and suggests psearch', async () => {
  const endless = await startScriptedServer(({ id, operation, socket }) => {
    if (operation.tag === REQUEST.search)
      socket.write(Buffer.concat(['o=a', 'o=b'].map((dn) => message(id, entry(dn)))));
  });
  onTestFinished(endless.close);
  const watch = '<op type="watch" mode="syncrepl" base="" timeout="1s" for="1ms"/>';
  const { report } = await runPlan(plan(server(endless.port), seq('', watch)));
  expect(report.errors).toMatchObject([
    { message: expect.stringMatching(/^2 entries came within 1 s/), hint: expect.stringContaining('mode="psearch"') },
  ]);
});

test.each(['', '-L', '-LLL -E pr=8/noprompt'])('ldapsearch %s shows whether it got every entry', async (flags) => {
  const warningsFor = async (filter) => {
    const command = `ldapsearch -x -H ${slapd.url} -b ${PEOPLE} ${flags} '${filter}' uid 2>&1`;
    const ldif = await new Promise((resolve) => execFile('sh', ['-c', command], (_, stdout) => resolve(stdout)));
    return (await check('', '${u.uid}', ldif)).stderr;
  };
  expect(await warningsFor('(uid=*)')).toMatch(/^warning: .*stopped at the size limit/);
  expect(await warningsFor('(uid=user1*)')).toBe('');
});

test.each([
  ['a cell of quotes', '', `uid\n"${'"'.repeat(2e7)}"\n`],
  ['a line of quotes', 'header="false"', `"${'"'.repeat(2e7)}"\n`],
])('%s of 20 MB is read in a heap of 250 MB', async (_, data, content) => {
  const { code } = await check(data, '${u}', content, { env: { NODE_OPTIONS: '--max-old-space-size=250' } });
  expect(code).toBe(0);
});
