// The SASL binds of a real log are imported and run, and slapd says who bound by which mechanism.
import { expect, onTestFinished, test } from 'vitest';
import { runCharge, runPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { startKerberizedSlapd, startMitKdc } from '../harness/mit-kdc.ts';
import { PASSWORD, PEOPLE } from '../harness/people.ts';
import { plan, seq } from '../harness/plans.ts';
import { withLog } from './logged-slapd.ts';

const bindsIn = (log) =>
  [...log.matchAll(/ BIND dn="([^,"]*),.* mech=(\S+)/g)].map(([, rdn, by]) => `${by} ${rdn}`).sort();

test('imported binds run by the logged mechanism, as the logged user', async () => {
  const kdc = await startMitKdc();
  onTestFinished(() => kdc.kill());
  const slapd = await startKerberizedSlapd(kdc, { people: 5, ldapi: true });
  onTestFinished(() => slapd.stop());
  const { record } = withLog(slapd);
  const env = { KRB5_CONFIG: kdc.confFile };
  const search = `<op type="search" base="${PEOPLE}" filter="(uid=user5)"/>`;
  const login = (bind) => seq('it="3"', `<op type="bind" ${bind}/>`, search, '<op type="unbind"/>');
  const byPassword = ['GSSAPI', 'GSS-SPNEGO', 'SCRAM-SHA-256', 'PLAIN'].map(
    (mechanism, at) => `mechanism="${mechanism}" user="user${at + 1}" password="${PASSWORD}"`,
  );

  for (const [url, binds] of [
    [`ldap://localhost:${slapd.port}`, byPassword],
    [slapd.ldapiUrl, ['mechanism="EXTERNAL"']],
  ]) {
    const original = await record(() => runPlan(plan(`<server url="${url}"/>`, ...binds.map(login)), { env }));
    expect(original.result.report.errors).toEqual([]);
    expect(bindsIn(original.log)).toHaveLength(3 * binds.length);

    const cwd = tempFolder({ log: original.log });
    const { stdout } = await runCharge(['import', 'log', '--out', 'plan.xml', '--speed', '2'], { cwd });
    expect(stdout.includes('Kerberos binds need')).toBe(binds === byPassword);
    const args = ['run', 'plan.xml', '--server', `default=${url}`, '--workers', '1', '--json', '-'];
    const replay = await record(() => runCharge(args, { cwd, env: { ...env, CHARGE_USER_PASSWORD: PASSWORD } }));
    expect(JSON.parse(replay.result.stdout).errors).toEqual([]);
    expect(bindsIn(replay.log)).toEqual(bindsIn(original.log));
  }
});
