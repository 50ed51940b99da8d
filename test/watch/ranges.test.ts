// Windows splits a large attribute without being asked, which Samba does not.
import { expect, onTestFinished, test } from 'vitest';
import { message, text, tlv } from '../harness/ber.ts';
import { runPlan } from '../harness/charge.ts';
import { plan, row, seq, server } from '../harness/plans.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';

const [MEMBERS, RANGE] = [4000, 1500];

test('ranges are followed to their end, and a server that repeats one is refused', async () => {
  const scripted = await startScriptedServer((request) => {
    if (request.operation.tag !== REQUEST.search) return;
    const asked = request.body.toString('latin1');
    const dn = asked.includes('cn=stuck') ? 'cn=stuck' : 'cn=staff';
    const first = dn === 'cn=stuck' ? 0 : Number(/;range=(\d+)-\*/.exec(asked)?.[1] ?? 0);
    const end = Math.min(MEMBERS, first + RANGE);
    const values = Array.from({ length: end - first }, (_, at) => text(`cn=${first + at}`));
    const attribute = tlv(0x30, [text(`member;range=${first}-${end === MEMBERS ? '*' : end - 1}`), tlv(0x31, values)]);
    request.socket.write(message(request.id, tlv(0x64, [text(dn), tlv(0x30, attribute)])));
    request.answer();
  });
  onTestFinished(() => scripted.close());
  const read = (label, base, ranges = 'ranges="follow"') =>
    seq(
      `name="${label}"`,
      `<op type="search" label="${label}" base="${base}" attributes="member" ${ranges}>
      <check attribute="member" value="CN=${MEMBERS - 1}"/>
    </op>`,
    );
  const xml = plan(
    server(scripted.port),
    read('whole', 'cn=staff'),
    read('part', 'cn=staff', ''),
    read('stuck', 'cn=stuck'),
  );
  const { report } = await runPlan(xml);

  expect(row(report, 'whole')).toMatchObject({ count: 1, ok: 1, entries: 1, pages: 2 });
  expect(Object.fromEntries(report.errors.map(({ label, result }) => [label, result]))).toEqual({
    part: 'checkFailed',
    stuck: 'decodingError',
  });
  expect(report.warnings.map(({ code }) => code)).toContain('rangeNotFollowed');
});
