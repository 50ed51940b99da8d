// The real clients get their answers from both servers, through `charge record` and over TLS.
import { Client } from 'ldapts';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { serviceAccount, SERVICES, startCompany389, startCompanySlapd, type Service } from '../harness/company.ts';
import type { Ds389 } from '../harness/ds389.ts';
import { SUFFIX } from '../harness/people.ts';
import { canRunClients, startClients } from '../harness/real-clients.ts';
import type { Slapd } from '../harness/slapd.ts';
import { endingTls, startRecorder } from '../record/recorder.ts';

const canRun = canRunClients();

describe.each([
  { name: 'OpenLDAP', start: startCompanySlapd, startTls: true },
  { name: '389 DS', start: startCompany389, startTls: false },
])('the company on $name', ({ start, startTls }) => {
  let server: Slapd | Ds389;
  beforeAll(async () => void (server = await start({ tls: true })));
  afterAll(() => server.stop());

  async function found(filter: string, service?: Service): Promise<number> {
    const client = new Client({ url: server.url });
    if (service) await client.bind(serviceAccount(service).dn, serviceAccount(service).password);
    const answer = await client.search(SUFFIX, { filter }).catch(() => undefined);
    await client.unbind();
    return answer?.searchEntries.length ?? 0;
  }

  test('shows nothing to the wrong account', async () => {
    expect([await found('(uid=user7)'), await found('(uid=user7)', 'nslcd')]).toEqual([0, 1]);
    const byNumber = (['nslcd', 'postfix', 'hr'] as const).map((name) => found('(employeeNumber=7)', name));
    expect(await Promise.all(byNumber)).toEqual([0, 1, 1]);
  });

  test.skipIf(!canRun)(`answers the five clients through record, over ${startTls ? 'StartTLS' : 'ldaps'}`, async () => {
    const { authority } = server;
    const args = [...endingTls(await authority.issueServer()), '--ca', authority.certFile];
    const recorder = await startRecorder(server.ldapsUrl, args);
    const tls = { caFile: authority.certFile, startTls };
    const clients = await startClients(startTls ? recorder.url : recorder.ldapsUrl, { tls });
    try {
      await clients.day({ rounds: 4 });
      expect((await clients.act('nslcd-id', 30)).stdout).toMatch(/^user30 +(?=.*5001)(?=.*10002)(?=.*6001)/m);
      expect(await clients.act('apache-group', 150)).toMatchObject({ code: 401 });
    } finally {
      await clients.stop();
    }
    const { counts, stderr } = await recorder.stop();
    expect(counts.unread).toEqual({ connections: 0, requests: 0 });
    const binds = recorder.lines().filter(({ type }) => type === 'bind');
    expect(SERVICES.filter((name) => !binds.some(({ dn }) => dn === serviceAccount(name).dn))).toEqual(['hr']);
    expect(stderr).toMatch(/^ +(sssd|nslcd|apache)\/\S+ +[\d.]+% +[\d,]+ +[\d.]+m?s /m);
  });
});
