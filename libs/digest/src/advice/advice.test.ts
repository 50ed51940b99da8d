import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EXPORTS, sampleEvent } from '../../../../test/harness/event-1644.ts';
import { digestOfText, logOf, SUFFIX } from '../fixtures.ts';

/** Five searches, in which # is a different value each time. */
const searches = (filter, rest = {}) =>
  [1, 2, 3, 4, 5].map((at) => ({ ask: filter.replaceAll('#', `val${at}`), ms: 20, ...rest }));
const quick = (filter, rest = {}) => searches(filter, { ms: 0.1, ...rest });
const digest = (server, ...requests) => digestOfText(logOf(server, [{ requests: requests.flat() }]));
const advised = ({ indexes }) => indexes.map(({ attribute, kind }) => `${attribute} ${kind}`).sort();

describe('where time is the only evidence', () => {
  test.each([
    ['equality', [searches('(a=#)')], ['a eq']],
    ['ordering', [searches('(modifyTimestamp>=#)')], ['modifyTimestamp eq']],
    ['presence', [searches('(&(objectClass=person)(a=*))')], ['a pres']],
    [
      'a search among long listings',
      [searches('(a=#)'), searches('(b=*)', { ms: 90, entries: 9000 }), quick('(uid=#)')],
      ['a eq'],
    ],
    ['an option', [searches('(cn;lang-fr=#*)')], ['cn sub']],
    ['a long list', [searches(`(|${'(a=#)'.repeat(500)})`)], ['a eq']],
    ['an OR whose other part was quick alone', [searches('(|(uid=#)(a=#))'), quick('(uid=#)')], ['a eq']],
    ['an OR whose one part was slow alone', [searches('(|(uid=#)(a=#))'), searches('(a=#)')], ['a eq']],
    ['an OR with a part that slapd does not know', [searches('(|(?b=#)(a=#))')], ['a eq']],
    ['an AND with a fixed part', [searches('(&(status=on)(a=#)(b=*))')], ['a eq']],
    ['an AND with a NOT', [searches('(&(a=7)(!(b=1)))')], ['a eq']],
    [
      'a part that was quick only in a small class',
      [searches('(&(objectClass=posixAccount)(a=#))'), quick('(&(objectClass=posixGroup)(a=#))')],
      ['a eq'],
    ],
    [
      'a part that was quick only in a small branch',
      [searches('(a=#)'), quick('(a=#)', { base: `ou=few,${SUFFIX}` })],
      ['a eq'],
    ],
    ['values that slapd could not evaluate', [searches('(a=#)'), quick('(?a=#)')], ['a eq']],
    ['a base that does not exist', [searches('(a=#)'), quick('(a=#)', { result: 32 })], ['a eq']],
    ['groups, if it is also slow to find none', [searches('(cn=#)', { attributes: 'member', entries: 0 })], ['cn eq']],
  ])('%s gets its index', async (_, requests, expected) => {
    const found = await digest('openldap', ...requests);
    expect(advised(found)).toEqual(expected);
    expect(found.indexes[0].certainty).toBe('likely');
  });

  test.each([
    ['is quick', [quick('(a=#)', { ms: 0.9 })]],
    ['only waited for a thread', [searches('(a=#)', { queuedMs: 19.9 })]],
    ['was sometimes quick', [searches('(a=#)'), searches('(a=#)'), quick('(a=#)').slice(4)]],
    ['came only twice', [searches('(a=#)').slice(3)]],
    ['returns many entries', [searches('(a=#)', { entries: 2000 })]],
    ['has only classes', [searches('(objectClass=person)')]],
    ['has only a NOT', [searches('(!(a=#))')]],
    ['has a NOT among its choices', [searches('(|(a=#)(!(b=#)))')]],
    ['has a matching rule', [searches('(a:caseExactMatch:=#)')]],
    ['has too short a substring', [searches('(a=*abc*)'), searches('(b=a*)')]],
    ['is narrowed by another part', [searches('(&(uid=#)(status=on))'), quick('(uid=#)')]],
    ['was quick on the same entries', [searches('(&(objectClass=person)(a=#))'), quick('(a=#)')]],
    ['is on an attribute that the server computes', [searches('(hasSubordinates=TRUE)'), searches('(nsRole=#)')]],
    [
      'is on a password, which access rules hide',
      [searches('(&(objectClass=person)(userPassword=*))', { entries: 0 })],
    ],
    ['has no time', [searches('(a=#)', { ms: undefined })]],
  ])('nothing is advised for a search that %s', async (_, requests) => {
    expect(advised(await digest('openldap', ...requests))).toEqual([]);
  });

  test.each([
    ['(|(a=#)(b=#))', {}, 'Check a (eq), b (eq)'],
    ['(&(a=1)(b=2))', {}, 'Check a (eq), b (eq)'],
    ['(&(a=common*)(b=*))', {}, 'Check a (sub), b (pres)'],
    ['(&(uidNumber>=#)(uidNumber<=#))', {}, 'Check uidNumber (eq)'],
    ['(&(objectClass=posixGroup)(cn=big))', { attributes: 'cn member' }, 'very large groups'],
  ])('%s is only named, since its cause is unclear', async (filter, rest, words) => {
    expect(await digest('openldap', searches(filter, rest))).toMatchObject({
      indexes: [],
      findings: [{ code: 'indexUnclear', message: expect.stringContaining(words) }],
    });
  });

  test('where indexed searches are often as slow, only many slow searches are evidence', async () => {
    const busy = Array.from({ length: 100 }, (_, at) => ({ ask: `(uid=${at})`, ms: at % 3 ? 0.1 : 30 }));
    const slow = searches('(a=#)');
    expect(advised(await digest('openldap', busy, slow))).toEqual([]);
    expect(advised(await digest('openldap', busy, slow, slow, slow))).toEqual(['a eq']);
  });

  test('nothing is advised if another account sent the same search quickly', async () => {
    const as = (name, requests) => ({ requests: [{ ask: `cn=${name},${SUFFIX}`, ms: 0.1 }, ...requests] });
    const log = logOf('openldap', [as('slow', searches('(&(a=#)(b=#))')), as('quick', quick('(&(a=#)(b=#))'))]);
    expect(advised(await digestOfText(log))).toEqual([]);
  });

  test("a recording's times are judged beside its round trip", async () => {
    const recorded = (ms) =>
      [
        { type: 'bind', dn: '', ms: 30 },
        ...searches('(a=#)').map(({ ask }) => ({
          type: 'search',
          dn: SUFFIX,
          scope: 'sub',
          filter: ask,
          attributes: [],
          entries: 1,
          ms,
        })),
      ]
        .map((line, op) => JSON.stringify({ time: 1e9 + op, conn: 1, op, result: 0, ...line }))
        .join('\n');
    expect(advised(await digestOfText(recorded(33)))).toEqual([]);
    expect((await digestOfText(recorded(200))).indexes).toMatchObject([{ attribute: 'a', line: null }]);
  });
});

describe("OpenLDAP's line", () => {
  test('keeps the kinds that the attribute has, and gathers those that it lacks', async () => {
    const { indexes } = await digest('openldap', quick('(mail=#)'), searches('(mail=#*)'), searches('(mail~=#)'));
    expect(indexes.map(({ line }) => line)).toEqual(Array(2).fill('olcDbIndex: mail eq,sub,approx'));
    expect(indexes[0].warning).toBeUndefined();
  });

  test('comes with a warning about objectClass if no search was quick', async () => {
    expect((await digest('openldap', searches('(uid=#)'))).indexes[0].warning).toContain('objectClass');
  });
});

describe('where OpenLDAP names the missing indexes', () => {
  test('only those are advised, even without times', async () => {
    const found = await digest(
      'openldap',
      searches('(|(uid=#)(a=#)(b=#))', { ms: undefined, missing: ['equality a', 'equality b'] }),
      searches('(&(uid=#)(c=#))', { ms: undefined, missing: ['equality c'] }),
      searches('(d=#)', { ms: undefined, entries: 5000, missing: ['equality d'] }),
      searches('(e=#)'),
    );
    expect(advised(found)).toEqual(['a eq', 'b eq']);
    expect(found.indexes[0]).toMatchObject({ certainty: 'certain', totalMs: null });
  });

  test('a missing index on objectClass is blamed, and not the attribute of the filter', async () => {
    expect(advised(await digest('openldap', searches('(uid=#)', { missing: ['equality objectClass'] })))).toEqual([
      'objectClass eq',
    ]);
  });
});

describe('where 389 DS marks searches', () => {
  const marked = (filter, rest = {}) => searches(filter, { notes: 'A', ...rest });

  test('one marked search is enough, and an index that a new database has is not blamed', async () => {
    const { indexes } = await digest(
      '389-ds',
      marked('(|(uid=#)(a=#))', { result: 11, base: `ou=x,${SUFFIX}` }).slice(4),
    );
    expect(indexes).toMatchObject([
      { line: `dsconf INSTANCE backend index add --attr a --index-type eq --reindex ${SUFFIX}` },
    ]);
  });

  test.each([
    ['is not marked', [searches('(a=#)')]],
    ['is marked and quick', [marked('(a=#)', { ms: 2 })]],
    ['is no longer marked', [marked('(a=#)'), quick('(a=#)')]],
    ['was slow once, beside an indexed part', [marked('(&(uid=#)(a=#))', { notes: 'U' }).slice(4)]],
  ])('nothing is advised for a search that %s', async (_, requests) => {
    expect(advised(await digest('389-ds', ...requests))).toEqual([]);
  });

  test('a marked search that no index can serve is named', async () => {
    expect((await digest('389-ds', marked('(cn=*a*)'))).findings).toMatchObject([{ code: 'noIndexHelps' }]);
  });

  test('a base cannot add to the command', async () => {
    const { indexes } = await digest('389-ds', marked('(a=#)', { base: 'o=$(reboot)' }));
    expect(indexes[0].line).toMatch(/ BACKEND$/);
  });
});

test('on a modelled server, every advised index is missing, and following the advice leaves no simple search slow', async () => {
  const ATTRIBUTES = ['a', 'b', 'c', 'd', 'e'];
  const attribute = fc.constantFrom(...ATTRIBUTES);
  const combined = (child) =>
    fc.record({ operator: fc.constantFrom('&', '|', '!'), children: fc.array(child, { minLength: 2, maxLength: 3 }) });
  const filter = fc.oneof(attribute, combined(fc.oneof(attribute, attribute, combined(attribute))));
  const partsOf = ({ operator, children }) => (operator === '!' ? children.slice(0, 1) : children);
  const textOf = (node) => (node.operator ? `(${node.operator}${partsOf(node).map(textOf).join('')})` : `(${node}=#)`);
  const isServed = (node, indexed) =>
    node.operator
      ? node.operator !== '!' &&
        node.children[node.operator === '&' ? 'some' : 'every']((child) => isServed(child, indexed))
      : indexed.includes(node);
  const adviceFor = async (server, filters, indexed) => {
    const requests = filters.map((node) =>
      isServed(node, indexed) ? quick(textOf(node)) : searches(textOf(node), { notes: 'A' }),
    );
    return (await digest(server, ...requests)).indexes.map((index) => index.attribute);
  };
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom('openldap', '389-ds'),
      fc.array(filter, { minLength: 1, maxLength: 6 }),
      fc.subarray(ATTRIBUTES),
      async (server, filters, indexed) => {
        const advice = await adviceFor(server, filters, indexed);
        expect(advice.filter((one) => indexed.includes(one))).toEqual([]);
        expect(filters.filter((node) => !node.operator && !isServed(node, [...indexed, ...advice]))).toEqual([]);
      },
    ),
  );
});

test("from Active Directory's events, an attribute is advised only where the search read far more than it returned", async () => {
  const person = (part) => ` ( &  (objectCategory=CN=Person,CN=Schema,CN=Configuration,DC=example,DC=com)  ${part} ) `;
  const events = [
    {
      filter: person('(employeeID=7)  ( !  (userAccountControl&2) )'),
      unoptimized: 'employeeID',
      user: 'EXAMPLE\\hr',
      ms: 900,
    },
    { filter: person('(department=Sales)'), unoptimized: 'department', returned: 4000 },
    { filter: ' (description=*printer*) ', indexes: 'DNT_index:5000:N;' },
    { filter: ' (member<==>CN=Ann,DC=example,DC=com) ', indexes: 'Ancestors_index:5000:N;' },
  ];
  const found = await digestOfText(EXPORTS['XML on one line'](events.map(sampleEvent)));
  expect(advised(found)).toEqual(['description sub', 'employeeID eq']);
  expect(found.indexes[0]).toMatchObject({ line: null, evidence: expect.stringContaining('read 5,000 entries') });
  expect(found.shapes[0]).toMatchObject({ name: 'hr/by-employeeid', account: 'EXAMPLE\\hr', examined: 5000 });
  expect(found.shapes[0].results).toEqual({});
  expect(found.findings).toMatchObject([{ code: 'noIndexHelps' }]);
  expect(found.warnings[0].message).toContain('costly');
});
