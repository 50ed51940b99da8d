import fc from 'fast-check';
import { expect, test } from 'vitest';
import { elementsOf, text, tlv } from '../../../../test/harness/ber.ts';
import { BerWriter, writeNode } from '@charge/wire/ber';
import { escapeFilterValue } from './escapes.ts';
import { FilterError, parseFilter } from './filter.ts';

function encode(filter: string): Buffer {
  const out = new BerWriter();
  writeNode(out, parseFilter(filter));
  return out.toBuffer();
}

test.each([
  '(&(a=b)',
  '(a=b))',
  '(a=b)(c=d)',
  '(!(a=b)(c=d))',
  '(=b)',
  '(a)',
  '(a=\\zz)',
  '(a>=b*)',
  '(a=b**c)',
  '(:=b)',
  '(a b=c)',
])('%s is refused', (filter) => expect(() => encode(filter)).toThrow(FilterError));

test('nesting is bounded', () => {
  expect(() => encode('(!'.repeat(100_000))).toThrow(/more than 64 levels/);
});

test('any escaped text is one value', () => {
  fc.assert(
    fc.property(
      fc.oneof(fc.string({ unit: 'grapheme', size: 'medium' }), fc.string({ unit: fc.constantFrom(...'()*\\\0a') })),
      (value) => {
        expect(encode(`(cn=${escapeFilterValue(value)})`)).toEqual(tlv(0xa3, [text('cn'), text(value)]));
      },
    ),
  );
});

test('any text gives one whole element or a FilterError', () => {
  const token = fc.constantFrom(...'((()))&|!==~<>:*\\ é\0', 'cn', 'dn', '2a', '1.2', ';x', '(a=b)');
  fc.assert(
    fc.property(fc.string({ unit: token, maxLength: 14 }), (filter) => {
      let bytes: Buffer;
      try {
        bytes = encode(filter);
      } catch (error) {
        return void expect(error).toBeInstanceOf(FilterError);
      }
      expect(elementsOf(bytes).map(({ whole }) => whole)).toEqual([bytes]);
    }),
  );
});
