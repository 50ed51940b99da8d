import { expect, test } from 'vitest';
import { items, op, parse, WHOAMI } from './fixtures.ts';

const SEARCH = ['o=x', 'sub', '(a=b)', 'cn'];
const deleting = (dn, range, attributes = '') =>
  `<seq><op type="delete" ${attributes}>${items([dn], range)}</op></seq>`;
const afterBind = (steps) => `<seq it="2"><setup>${op('bind', ['', ''])}</setup>${steps}</seq>`;

test.each([
  [deleting('uid=user@', 'to="9"'), ['unusedVariable']],
  [deleting('uid=user@', 'var="#" to="9"'), ['unusedVariable']],
  [deleting('uid=user', 'to="9"'), []],
  [deleting('uid=user', 'var="@" to="9"', 'proxy-as="u:user@"'), []],
  [deleting('mail=user@@example.com', 'var="@" to="9"'), ['variableInAddress']],
  [deleting('mail=user#@example.com', 'var="#" to="9"'), []],
  [afterBind('<op type="whoami"/><op type="unbind"/>'), ['anonymousAfterUnbind']],
  [afterBind(`${op('bind', ['', ''])}<op type="unbind"/>`), []],
  [`<seq pipeline="2">${op('search', SEARCH, 'page-size="5"')}</seq>`, ['pipelinedPaging']],
  [`<seq nb="2">${op('search', SEARCH, 'page-size="5"')}</seq>`, []],
  [`<server host="h:636"/>${WHOAMI}`, ['notEncrypted']],
])('%s warns of %j', (xml, codes) => expect(parse(xml).warnings.map(({ code }) => code)).toEqual(codes));
