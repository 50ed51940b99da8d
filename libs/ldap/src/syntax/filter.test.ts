import { expect, test } from 'vitest';
import { BerWriter, writeNode } from '@charge/wire/ber';
import { parseFilter } from './filter.ts';

function bytesOf(node) {
  const out = new BerWriter();
  writeNode(out, node);
  return out.toBuffer().toString('hex');
}

test.each([
  ['(cn=$*)', '(cn=*)'],
  ['(cn=*$*)', '(cn=*)'],
  ['(cn=a*$*b*$)', '(cn=a*b*)'],
  ['(!(cn=$$*a$))', '(!(cn=*a))'],
  ['(cn=$)', '(cn=)'],
])('with an empty value for $, %s is sent as %s', (written, sent) => {
  let value = '';
  const hole = {
    mayBeEmpty: true,
    get isEmpty() {
      return value === '';
    },
    write: (out) => out.utf8(value),
  };
  const filter = parseFilter(written.split(/(\$)/).map((part) => (part === '$' ? hole : Buffer.from(part))));
  expect(bytesOf(filter)).toBe(bytesOf(parseFilter(sent)));
  value = 'x';
  expect(bytesOf(filter)).toBe(bytesOf(parseFilter(written.replaceAll('$', 'x'))));
});
