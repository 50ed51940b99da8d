import { expect, test } from 'vitest';
import { UNREADABLE } from './events.ts';
import { LogReader } from './log-reader.ts';

const NOW = new Date('2026-01-02T00:00:00Z');
const DELETE = 'conn=1001 op=2 DEL dn="cn=a,o=x"';
const parse = (line) => new LogReader(NOW).read(line);

function parseAll(lines) {
  const reader = new LogReader(NOW);
  return lines.flatMap((line) => reader.read(line));
}

test.each([
  ['6954f4a0.1dcd6500 0x7f32821fe6c0 ', '2025-12-31T10:02:08.500Z'],
  ['6954f4a0.7a120 0x7f32821fe6c0 ', '2025-12-31T10:02:08.500Z'],
  ['6954f4a0 ', '2025-12-31T10:02:08.000Z'],
  ['Dec 31 10:02:08 ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['<167>Jan  1 10:02:08.250000 ldap1 slapd[77]: ', '2026-01-01T10:02:08.250Z'],
  ['2025-12-31T10:02:08.500000+01:00 ldap1 slapd[77]: ', '2025-12-31T09:02:08.500Z'],
  ['<167>1 2025-12-31T10:02:08.500000+00:00 ldap1 slapd 77 - -  ', '2025-12-31T10:02:08.500Z'],
  ['Wed 2025-12-31 10:02:08 UTC ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['1767175328.500000 ldap1 slapd[77]: ', '2025-12-31T10:02:08.500Z'],
  ['[31/Dec/2025:10:02:08.500000000 -0530] ', '2025-12-31T15:32:08.500Z'],
  ['[31/Dec/2025:15:32:08.500000000 +051800] ', '2025-12-31T10:02:08.500Z'],
  ['[31/Dec/2025:15:47:08 +052700] ', '2025-12-31T10:02:08.000Z'],
  ['[31/Dec/2025:06:32:08 -031800] ', '2025-12-31T10:02:08.000Z'],
  ['[31/déc./2025:11:02:08 +0100] ', '2025-12-31T10:02:08.000Z'],
  ['2025-12-31T10:02:08.5Z stderr F ', '2025-12-31T10:02:08.500Z'],
  ['2020-01-01T00:00:00Z stderr F 6954f4a0 ', '2025-12-31T10:02:08.000Z'],
  ['31 Dez 10:02:08 ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['31.12.2025 10:02:08,5 ldap1 slapd[77]: ', '2025-12-31T10:02:08.500Z'],
  ['12/31/2025 10:02:08 PM ldap1 slapd[77]: ', '2025-12-31T22:02:08.000Z'],
  ['31/Dec/2025 10:02:08 ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['31.12. 10:02:08 ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['31 de dic. 10:02:08 ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['Thg 12 31 10:02:08 ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['2025年12月31日 10:02:08 ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['[   61.500000] ldap1 slapd[77]: ', '1970-01-01T00:01:01.500Z'],
  ['slapd.log:6954f4a0 ', '2025-12-31T10:02:08.000Z'],
  ['Dec 31 2025 10:02:08 ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
])('the time of "%s" is %s', (prefix, time) => {
  expect(parse(prefix + DELETE)).toMatchObject([{ op: 2, request: { type: 'delete' }, time: Date.parse(time) / 1000 }]);
});

test("the journal's JSON gives the same as its text, and servers that share a log stay apart", () => {
  const json = JSON.stringify({ __REALTIME_TIMESTAMP: '1767175328500000', _HOSTNAME: 'a', _PID: '7', MESSAGE: DELETE });
  const [fromText] = parse(`1767175328.5 a slapd[7]: ${DELETE}\r`);
  expect(parse(json)).toEqual([{ ...fromText, connection: expect.any(String) }]);
  expect(parse(`Jan  1 10:02:08 b slapd[7]: ${DELETE}`)[0].connection).not.toBe(parse(json)[0].connection);
  const [a, b] = ['a', 'b'].map((host) => parse(`<167>1 2026-01-01T10:02:08Z ${host} slapd 7 - -  ${DELETE}`)[0]);
  expect(a.connection).not.toBe(b.connection);
});

test.each([
  ['conn=5 (Internal) op=15(1)(0) SRCH base="o=x" scope=0 filter="(a=b)" attrs=ALL'],
  ['conn=Internal(0) op=0(0)(0) SRCH base="o=x" scope=0 filter="(a=b)" attrs=ALL'],
  ['conn=1 op=0 BIND dn="cn=a" mech=SIMPLE bind_ssf=0 ssf=0'],
  ['conn=1 op=3 BIND anonymous mech=implicit bind_ssf=0 ssf=0'],
  ['conn=1 op=1 MOD attr=cn sn'],
  ['conn=5 op=1 SORT cn;caseIgnoreOrderingMatch (102)'],
])('%s is no request of a client', (line) => {
  expect(parse(line).filter(({ kind }) => kind === 'request')).toEqual([]);
});

test('a line that slapd cut short does not take the next one with it', () => {
  const cut = `6954f4a0.1dcd6500 0x7f conn=1 op=1 SRCH base="" scope=2 deref=0 filter="(|${'(uid=user1)'.repeat(370)}(ui`;
  expect(parse(`${cut}6954f4a0.1dcd6501 0x7f ${DELETE}`)).toMatchObject([
    { request: { reason: UNREADABLE } },
    { request: { type: 'delete' } },
  ]);
});

test.each([
  ['German', 'Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez'],
  ['French', 'janv. févr. mars avril mai juin juil. août sept. oct. nov. déc.'],
  ['Spanish', 'ene feb mar abr may jun jul ago sep oct nov dic'],
  ['Portuguese', 'jan fev mar abr mai jun jul ago set out nov dez'],
  ['Italian', 'gen feb mar apr mag giu lug ago set ott nov dic'],
  ['Dutch', 'jan feb mrt apr mei jun jul aug sep okt nov dec'],
  ['Polish', 'sty lut mar kwi maj cze lip sie wrz paź lis gru'],
  ['Czech', 'led úno bře dub kvě čen čec srp zář říj lis pro'],
  ['Russian', 'янв фев мар апр мая июн июл авг сен окт ноя дек'],
  ['Turkish', 'Oca Şub Mar Nis May Haz Tem Ağu Eyl Eki Kas Ara'],
  ['Finnish', 'tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu'],
  ['Japanese', '1月 2月 3月 4月 5月 6月 7月 8月 9月 10月 11月 12月'],
])('%s months, before or after the day', (_, names) => {
  for (const date of [(name) => `${name} 09`, (name) => `9 ${name}`]) {
    const events = parseAll(names.split(' ').map((name) => `${date(name)} 10:00:00 h slapd[1]: ${DELETE}`));
    expect(events.map(({ time }) => time)).toEqual(events.map((_, month) => Date.UTC(2025, month, 9, 10) / 1000));
    expect(new Set(events.map(({ connection }) => connection)).size).toBe(1);
  }
});

test.each([
  ['Okt 31', 'Nov 01'],
  ['Dez 31', 'Jan 01'],
  ['Jan  2', 'Jan  3', 'Jan  4'],
  ['Feb 28', 'Feb 29', 'Mar  1'],
  ['Feb 28', 'Mar  1'],
  ['03/04/2025', '04/04/2025'],
  ['03/04/2025', '03/05/2025', '03/06/2025'],
  ['Wed 2025-12-31', 'Thu 2026-01-01'],
])('%s and %s follow each other, on one connection', (...dates) => {
  const events = parseAll(dates.map((date) => `${date} 12:00:00 h slapd[1]: ${DELETE}`));
  expect(events.map(({ time }) => time - events[0].time)).toEqual(dates.map((_, day) => day * 86_400));
  expect(new Set(events.map(({ connection }) => connection)).size).toBe(1);
});

test.each([
  (name, n) => `[pod/${name}/openldap] 6954f4a${n}.1dcd650${n} 0x7f0${n} ${DELETE}`,
  (name, n) => `[pod/${name}/ds] 2025-12-31T10:02:0${n}.1Z [31/Dec/2025:10:02:0${n} +0000] ${DELETE}`,
  (name, n) => `${name}  | 6954f4a${n} ${DELETE}`,
  (name, n) => `${name} openldap 6954f4a${n}.7a120 0x7f0${n} ${DELETE}`,
  (name, n) => `<16${n}>Dec 31 10:02:0${n} ${name} slapd: [ID 1${n} local4.debug] ${DELETE}`,
  (name, n) => `Dec 31 10:02:0${n} host slapd[${name.at(-1)}]: ${DELETE}`,
  (name, n) => `2025-12-31T10:02:0${n}+01:00 192.0.2.${name.at(-1)} slapd ${DELETE}`,
  (name, n) => JSON.stringify({ log: DELETE, time: `2025-12-31T10:02:0${n}Z`, kubernetes: { pod_name: name } }),
  (name, n) => `2025-12-31T10:02:0${n}Z\t${name}\t${DELETE}`,
  (name, n) => `time=2025-12-31T10:02:0${n}Z instance=${name} ${DELETE}`,
  (name, n) => `Dec 31 10:02:0${n} 2001:db8::10:20:3${name.at(-1)} slapd[1]: ${DELETE}`,
  (name, n) => `Dec 31 10:02:0${n} host 12345678901${name.at(-1)}[77]: ${DELETE}`,
  ...[
    (name, time) => ({ '@timestamp': time, host: { name }, log: { offset: 1 }, message: DELETE }),
    (name, time) => ({ '@timestamp': time, kubernetes: { pod: { name } }, message: DELETE }),
    (name, time) => ({ time, kubernetes: { pod_name: 'ldap-0', namespace_name: name }, log: DELETE }),
    (name, time) => ({ timestamp: time, host: 'h', pid: Number(name.at(-1)), message: DELETE }),
    (name, time) => ({ timestamp: Date.parse(time), logStreamName: name, message: DELETE }),
    (name, time) => ({ timestamp: time, resource: { labels: { pod_name: name } }, textPayload: DELETE }),
    (name, time) => ({ timestamp: time, labels: { pod: name }, line: DELETE }),
    (name, time) => ({ timereported: time, hostname: name, msg: ` ${DELETE}` }),
    (name, time) => ({
      __REALTIME_TIMESTAMP: `${Date.parse(time)}000`,
      _HOSTNAME: name,
      MESSAGE: [...Buffer.from(DELETE)],
    }),
  ].map((wrap) => (name, n) => JSON.stringify(wrap(name, `2025-12-31T10:02:0${n}Z`))),
])('servers are told apart by their source, and by nothing else: form %#', (line) => {
  const [a, later, b] = parseAll([line('ldap-1', 1), line('ldap-1', 2), line('ldap-2', 1)]);
  expect([later.connection === a.connection, b.connection === a.connection]).toEqual([true, false]);
  expect(Math.round(later.time - a.time)).toBe(1);
});

test('a line that Docker or the kubelet has split is joined again', () => {
  const line = `conn=1 op=1 SRCH base="o=x" scope=2 filter="(|${'(uid=user1)'.repeat(1600)})" attrs=ALL`;
  const [start, end, time] = [line.slice(0, 16_384), line.slice(16_384), '2025-12-31T10:02:08Z'];
  const whole = [{ request: { type: 'search' }, time: Date.parse(time) / 1000 }];
  expect(parseAll([`${time} stdout P ${start}`, `${time} stdout F ${end}`])).toMatchObject(whole);
  expect(parseAll([start, `${end}\n`].map((log) => JSON.stringify({ log, stream: 'stdout', time })))).toMatchObject(
    whole,
  );
});
