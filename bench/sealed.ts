// What a search costs on a connection that Kerberos signs or seals, beside a plain one.
import { startKerberizedSlapd, startMitKdc } from '../test/harness/mit-kdc.ts';
import { ensurePackages } from '../test/harness/packages.ts';
import { PASSWORD } from '../test/harness/people.ts';
import { plan, seq, server } from '../test/harness/plans.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { median, printRow, SERVER_CORE, verdict, withSpread } from './figures.ts';
import { microsecondsASearch } from './search-cost.ts';
import { SEARCH, USERS } from './workloads.ts';

const CONNECTIONS = 32;
const MOST_TIMES_PLAIN = 2;
const PROTECTIONS = { plain: 'none', signed: 'sign', sealed: 'seal' };

function planWith(serverElement: string, protection: string): string {
  const bind = `<op type="bind" mechanism="GSSAPI" user="user1" password="${PASSWORD}" protection="${protection}"/>`;
  return plan(serverElement, seq(`nb="${CONNECTIONS}" duration="1m"`, `<setup>${bind}</setup>`, SEARCH.charge));
}

/** It starts a server of its own, since the shared one has no keytab. */
export async function compareSealed(_: Slapd, rounds: number): Promise<void> {
  ensurePackages(['krb5-kdc', 'krb5-admin-server', 'libsasl2-modules-gssapi-mit']);
  const kdc = await startMitKdc();
  const slapd = await startKerberizedSlapd(kdc, { people: USERS.to, log: false, cpu: SERVER_CORE });
  const costs = new Map(Object.keys(PROTECTIONS).map((name): [string, number[]] => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, protection] of Object.entries(PROTECTIONS))
      costs.get(name)!.push(await microsecondsASearch(slapd, planWith(server(slapd.port, kdc.kerberos), protection)));
  }
  await Promise.all([slapd.stop(), kdc.kill()]);

  console.log(`\nsealed: ${CONNECTIONS} connections, GSSAPI with AES-256`);
  printRow('', 'µs of CPU a search', '÷ plain');
  for (const [name, own] of costs) {
    const ratio = median(own) / median(costs.get('plain')!);
    const judged = name === 'sealed' ? verdict(ratio <= MOST_TIMES_PLAIN, `at most ${MOST_TIMES_PLAIN}`) : '';
    printRow(name, withSpread(own), name === 'plain' ? '' : `${ratio.toFixed(2)}  ${judged}`);
  }
}
