import { createHmac, pbkdf2Sync } from 'node:crypto';
import { expect, test } from 'vitest';
import { elementsOf, int, message, text, tlv } from '../harness/ber.ts';
import { runPlan } from '../harness/charge.ts';
import { plan, row, seq, server } from '../harness/plans.ts';
import { startScriptedServer } from '../harness/scripted-server.ts';

const ROUNDS = 1_000_000;
const hmac = (key, data) => createHmac('sha256', key).update(data).digest();

// The server must answer at once, so it has one key for all. Charge must still derive one for each user, so their
// passwords differ, but only in zeros at the end, which HMAC ignores.
test("deriving SCRAM keys is the generator's work, and not the server's time", async () => {
  const serverKey = hmac(pbkdf2Sync('secret', 'salt', ROUNDS, 32, 'sha256'), 'Server Key');
  const transcripts = new Map();
  const scripted = await startScriptedServer(({ id, operation, socket, answer }) => {
    if (operation.tag !== 0x60) return answer();
    const said = String(elementsOf(elementsOf(operation.content)[2].content)[1].content);
    const reply = (code, credentials) =>
      socket.write(message(id, tlv(0x61, [int(code, 0x0a), text(''), text(''), tlv(0x87, credentials)])));
    if (said.startsWith('n,,')) {
      const challenge = `r=${said.split('r=').at(-1)}x,s=${btoa('salt')},i=${ROUNDS}`;
      transcripts.set(socket, `${said.slice(3)},${challenge}`);
      return reply(14, challenge);
    }
    reply(0, `v=${hmac(serverKey, `${transcripts.get(socket)},${said.split(',p=')[0]}`).toString('base64')}`);
  });
  const passwords = Array.from({ length: 58 }, (_, zeros) => `secret${'\0'.repeat(zeros)}`);
  const { report } = await runPlan(
    plan(
      server(scripted.port),
      '<data name="user" file="users.csv" pick="sequential"/>',
      seq(
        'nb="8" rate="700" duration="2s"',
        '<op type="bind" mechanism="SCRAM-SHA-256" user="ann" password="${base64(user.password)}"/>',
      ),
    ),
    { files: { 'users.csv': ['password', ...passwords.map((password) => btoa(password))].join('\n') } },
  );
  await scripted.close();
  const { failed, serviceMs, latencyMs } = row(report, 'bind');
  expect([failed, report.sequences[0].limitedBy]).toEqual([0, 'generator']);
  expect(serviceMs.p50).toBeLessThan(latencyMs.p50 / 2);
});
