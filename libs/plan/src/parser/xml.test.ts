// Long plans.
import { expect, test } from 'vitest';
import { errorOf, items, parse, requestsOf } from './fixtures.ts';

const COUNT = 12_000;
const sets = (line) => Array.from({ length: COUNT }, (_, index) => line(`o=${index}`, index)).join('\n');
const plan = (list) => `<list name="l">${list}</list >\n<list name="m">${items(['o=m'])}</list>
  <seq><op type="delete" name="l" nb="all"/></seq>`;

test.each([
  ['plain sets', (dn) => items([dn]), ''],
  ['sets in comments', (dn) => `<!-- ${items(['x']).repeat(2)} </list> -->${items([dn])}`, ''],
  ['end tags in values', (dn) => items([`${dn}</items></list>`]), '</items></list>'],
  ['end tags with spaces', (dn) => items([dn]).replace('</items>', '</items >'), ''],
])('every set is read, among %s', (_, line, suffix) => {
  const parsed = parse(plan(sets(line)));
  expect(requestsOf(parsed, 2 * COUNT).join('\n')).toBe(sets((dn) => `delete dn="${dn}${suffix}"`));
  expect(parsed.lists[1].parts).toEqual([{ values: ['o=m'] }]);
});

test.each([
  ['<items><item valeu="a"/></items>', /Did you mean "value"/],
  ['<items><item value="a"></items>', /<item> is not closed/],
  ['<items><item value=a/></items>', /malformed/],
  ['<items>a</items>', /stray text/],
])('a fault far down has its line: %s', (bad, cause) => {
  const { faults } = errorOf(() => parse(plan(sets((dn, index) => (index === 10_000 ? bad : items([dn]))))));
  expect(faults).toMatchObject([{ line: 10_002, message: expect.stringMatching(cause) }]);
});

test('a list that is never closed is named', () => {
  const xml = `<list name="l">${sets((dn) => items([dn]))}<seq><op type="delete" name="l"/></seq>`;
  expect(errorOf(() => parse(xml)).faults).toMatchObject([
    { line: 2, message: expect.stringMatching(/<list> is not closed/) },
  ]);
});
