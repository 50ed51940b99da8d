import fc from 'fast-check';
import { expect, test } from 'vitest';
import { APP, digestOfText, logOf, START, SUFFIX } from './fixtures.ts';
import { MOST_SHAPES } from './rows.ts';
import { MOST_TALLIES } from './tally/tallies.ts';

const person = (number) => `uid=user${number},ou=people,${SUFFIX}`;
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const sum = (items, figure) => items.reduce((total, item) => total + figure(item), 0);
const digest = (connections, options) => digestOfText(logOf('openldap', connections), options);
const codes = (warnings) => warnings.map(({ code }) => code);

test("a person's bind counts towards the service on its connection, and otherwise towards the people", async () => {
  const { shapes, accounts, requests, connections } = await digest([
    {
      requests: [
        { ask: APP, ms: 1 },
        { ask: '(mail=a)', ms: 30 },
        { ask: '(mail=b)', ms: 50, queuedMs: 4 },
        { ask: person(1), ms: 7 },
      ],
    },
    {
      requests: [
        { ask: person(2), ms: 2 },
        { ask: '(uid=user2)', ms: 4 },
        { ask: person(3), ms: 3 },
      ],
      address: '192.0.2.2',
    },
    { requests: [{ ask: '(uid=c)', ms: 9 }] },
    { requests: [{ ask: APP, ms: 0.6, result: 49 }], address: '192.0.2.3' },
    { requests: [{ ask: 'hunter2', ms: 0.5, result: 49 }], address: '192.0.2.2' },
  ]);
  expect(shapes.map(({ name, account, count, totalMs }) => [name, account, count, totalMs])).toEqual([
    ['app/by-mail', APP, 2, 80],
    ['anonymous/by-uid', 'anonymous', 1, 9],
    ['app/user-bind', APP, 1, 7],
    ['people/bind', 'people', 2, 5],
    ['people/by-uid', 'people', 1, 4],
    ['app/bind', APP, 1, 1],
    ['app/failed-bind', APP, 1, 0.6],
    ['people/failed-bind', 'people', 1, 0.5],
  ]);
  expect(shapes[0]).toMatchObject({ filter: '(mail=…)', queuedMs: 4, entries: 2, results: { success: 2 } });
  expect(shapes[0].slowest).toMatchObject({ ms: 50, filter: '(mail=b)', account: APP, address: '192.0.2.1' });
  expect(accounts).toMatchObject([
    {
      dn: APP,
      count: 5,
      totalMs: 88.6,
      connections: 2,
      binds: 3,
      failedBinds: 1,
      addresses: ['192.0.2.1', '192.0.2.3'],
    },
    { dn: 'people', count: 4, totalMs: 9.5, connections: 2, binds: 3, failedBinds: 1, addresses: ['192.0.2.2'] },
    { dn: 'anonymous', count: 1, connections: 1 },
  ]);
  expect({ requests, connections }).toEqual({ requests: { bind: 6, search: 4, unbind: 5 }, connections: 5 });
  expect(JSON.stringify(shapes)).not.toContain('hunter2');
});

test('every sum, percentile and step of the timeline is that of the requests', async () => {
  const search = fc.record({ attribute: fc.constantFrom('uid', 'mail'), micros: fc.integer({ min: 1, max: 3e6 }) });
  const visit = fc.record({
    service: fc.nat(2),
    gap: fc.nat(40_000),
    searches: fc.array(search, { minLength: 1 }),
    copies: fc.constantFrom(1, 150),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(visit, { minLength: 1, maxLength: 6 }),
      fc.constantFrom('openldap', '389-ds'),
      async (visits, server) => {
        let second = 0;
        const truth = [];
        const connections = visits.map(({ service, gap, searches, copies }) => {
          second += gap;
          const all = times(copies, () => searches).flat();
          truth.push(
            ...all.map(({ attribute, micros }) => ({ name: `s${service}/by-${attribute}`, ms: micros / 1000, second })),
          );
          truth.push({ name: `s${service}/bind`, ms: 1, second });
          const requests = all.map(({ attribute, micros }) => ({ ask: `(${attribute}=x)`, ms: micros / 1000 }));
          return { second, requests: [{ ask: `cn=s${service},${SUFFIX}`, ms: 1 }, ...requests] };
        });
        const { shapes, timeline, stepSeconds, count } = await digestOfText(logOf(server, connections));
        expect([count, shapes.length]).toEqual([truth.length, new Set(truth.map(({ name }) => name)).size]);
        for (const [at, shape] of shapes.entries()) {
          const own = truth
            .filter(({ name }) => name === shape.name)
            .map(({ ms }) => ms)
            .sort((a, b) => a - b);
          expect(shape).toMatchObject({ count: own.length, totalMs: expect.closeTo(sum(own, Number), 2) });
          expect(shape.latencyMs.p90 / own[Math.ceil((9 * own.length) / 10) - 1]).toBeCloseTo(1, 2);
          expect(shape.slowest.ms).toBeCloseTo(own.at(-1), 5);
          expect(shape.totalMs).toBeLessThanOrEqual(shapes[at - 1]?.totalMs ?? Infinity);
        }
        expect(timeline.length).toBeLessThanOrEqual(602);
        const logged = timeline.flatMap(({ at, accounts }) =>
          Object.entries(accounts).map(([name, { count }]) => ({ from: Date.parse(at) / 1000 - START, name, count })),
        );
        expect(sum(logged, (step) => step.count)).toBe(truth.length);
        for (const { from, name, count } of logged)
          expect(count).toBe(
            truth.filter((one) => one.name.startsWith(name) && one.second >= from && one.second < from + stepSeconds)
              .length,
          );
      },
    ),
    { numRuns: 25 },
  );
});

test('among too many shapes, a costly one is found however late and thinly it comes, and the totals stay exact', async () => {
  const requests = times(3 * MOST_TALLIES, (at) => ({ ask: `(a${at}=x)`, ms: 2 })).flatMap((request, at) =>
    at > 2 * MOST_TALLIES && at % 100 === 0 ? [request, { ask: '(late=x)', ms: 1 }] : request,
  );
  const { shapes, accounts, warnings } = await digest([{ requests }]);
  expect(shapes).toHaveLength(MOST_SHAPES + 1);
  expect(shapes.slice(0, 2)).toMatchObject([{ name: 'anonymous/other' }, { name: 'anonymous/by-late', count: 49 }]);
  expect(accounts).toMatchObject([{ count: requests.length, totalMs: sum(requests, ({ ms }) => ms) }]);
  expect(codes(warnings)).toEqual(['manyShapes']);
});

test.each([30, 1000])(
  'an account that asks rarely and costs most is named, also among %i others in its branch',
  async (others) => {
    const visit = (number, count, ms) => ({
      requests: [{ ask: person(number), ms: 0.1 }, ...times(count, () => ({ ask: '(mail=x)', ms }))],
    });
    const { shapes, accounts } = await digest([...times(others, (at) => visit(at, 20, 0.1)), visit('script', 2, 5000)]);
    expect(shapes[0]).toMatchObject({ name: 'userscript/by-mail', account: person('script'), count: 2 });
    expect(accounts[0]).toMatchObject({ dn: person('script'), totalMs: expect.closeTo(10_000, 0) });
  },
);

test('a connection that binds later is not counted as an anonymous one', async () => {
  const requests = ['(supportedControl=*)', APP, '(uid=a)'].map((ask) => ({ ask, ms: ask === APP ? 9 : 1 }));
  expect((await digest([{ requests }])).accounts).toMatchObject([
    { dn: APP, connections: 1 },
    { dn: 'anonymous', count: 1, connections: 0 },
  ]);
});

test('the steps of a SASL bind are one bind', async () => {
  const log = logOf('389-ds', [{ requests: [14, 14, 0].map((result) => ({ ask: '', result, ms: 1 })) }]);
  const { requests, accounts } = await digestOfText(log.replaceAll('method=128', 'method=sasl version=3 mech=GSSAPI'));
  expect([requests, sum(accounts, ({ binds }) => binds), accounts[0].failedBinds]).toEqual([
    { saslStep: 2, bind: 1, unbind: 1 },
    1,
    0,
  ]);
});

test('replication counts towards the servers, and not towards the people', async () => {
  const { shapes, requests } = await digest([
    {
      requests: [
        { ask: 'cn=replication manager,cn=config', ms: 1 },
        { ask: '(cn=a)', ms: 2 },
      ],
    },
  ]);
  expect(shapes.map(({ name }) => name)).toEqual(['servers/replication-search', 'servers/replication-bind']);
  expect(requests).toEqual({ bind: 1, search: 1, unbind: 1 });
});

test('a source without times is ranked by count, and has no figure of 0 in place of a time', async () => {
  const found = await digest([{ requests: [{ ask: '(uid=a)' }, { ask: '(mail=a)' }, { ask: '(mail=b)' }] }]);
  expect(found).toMatchObject({ rankedBy: 'count', totalMs: null, warnings: [{ code: 'noTimes' }] });
  expect(found.shapes).toMatchObject([
    { name: 'anonymous/by-mail', totalMs: null, latencyMs: null, slowest: null },
    { count: 1 },
  ]);
});

test('connections whose bind the source lacks are not taken for anonymous', async () => {
  const log = logOf('openldap', [
    {
      requests: [
        { ask: APP, ms: 1 },
        { ask: '(uid=a)', ms: 1 },
      ],
    },
  ])
    .split('\n')
    .slice(3)
    .join('\n');
  expect(await digestOfText(log)).toMatchObject({
    accounts: [{ dn: 'unknown' }],
    warnings: [{ code: 'unknownAccount' }],
  });
  expect(await digestOfText(log, { as: APP })).toMatchObject({ accounts: [{ dn: APP }], warnings: [] });
});

test('the hours for which a subscription listened are no cost', async () => {
  const log = logOf('389-ds', [
    {
      requests: [
        { ask: '(uid=*)', ms: 3_600_000, notes: 'U' },
        { ask: '(mail=a)', ms: 1 },
      ],
    },
  ]);
  const found = await digestOfText(log.replace('attrs="cn"', '$& options=persistent'));
  expect(found).toMatchObject({ totalMs: 1, count: 2, indexes: [], shapes: [{ name: 'anonymous/by-mail' }, {}] });
});

test.each([
  [
    'connectionPerRequest',
    times(20, (at) => ({
      requests: [
        { ask: APP, ms: 0.1 },
        { ask: `(uid=${at})`, ms: 0.1 },
      ],
    })),
    'app opened 20 connections for 20',
  ],
  [
    'repeatedRequest',
    [{ requests: times(5000, (at) => ({ ask: `(uid=${at % 10 ? at : 'root'})`, ms: 0.1 })) }],
    /at least (4[5-9]\d|500) times: \(uid=root\)/,
  ],
  [
    'failedBinds',
    times(20, () => ({ requests: [{ ask: person(1), result: 49, ms: 0.1 }] })),
    '20 of 20 binds for people failed',
  ],
  ['limitReached', [{ requests: [{ ask: '(uid=*)', result: 4, entries: 500, ms: 5 }] }], 'sizeLimitExceeded'],
  [
    'queueing',
    [
      {
        requests: [
          ...times(9, (at) => ({ ask: `(uid=${at})`, ms: 50.1, queuedMs: 50 })),
          { ask: '(cn=*)', ms: 99.1, entries: 9000 },
        ],
      },
    ],
    'anonymous/list costs most: 99.1%',
  ],
])('it finds %s', async (code, connections, words) => {
  expect((await digest(connections)).findings).toEqual([{ code, message: expect.stringMatching(words) }]);
});
