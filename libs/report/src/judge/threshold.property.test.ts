import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseThreshold, ThresholdError } from '@charge/plan';

test.each([
  ['search.p99<20ms', { label: 'search', metric: 'p99', comparison: '<', limit: 20, unit: 'ms' }],
  ['errors<0.1%', { metric: 'errors', limit: 0.1, unit: '%' }],
  ['login/bind.rate>=5000', { seq: 'login', label: 'bind', metric: 'rate', comparison: '>=', limit: 5000 }],
  [' by.mail.P99.9 <= 250us ', { label: 'by.mail', metric: 'p99.9', limit: 0.25 }],
  ['unstarted<=3', { metric: 'unstarted', limit: 3, unit: '' }],
])('%s', (text, expected) => expect(parseThreshold(text)).toMatchObject(expected));

test.each([
  ['p99', /has no </],
  ['p99<20', /give its unit/],
  ['p101<1s', /not a percentile/],
  ['median<1s', /does not end in a metric/],
  ['errors<0.5', /neither a count nor a percentage/],
  ['rate>5%', /not a rate/],
])('%s is refused', (text, cause) => expect(() => parseThreshold(text)).toThrow(cause));

test('any text gives a finite limit that reads back the same, or a ThresholdError', () => {
  const piece = (...tokens: string[]) => fc.string({ unit: fc.constantFrom(...tokens), maxLength: 3 });
  const parts = fc.tuple(
    piece('a', '/', '.', ' '),
    piece('p99', 'errors', 'rate', '.9'),
    piece('<', '>', '='),
    piece('1', '.', '9'.repeat(400)),
    piece('ms', '%', '/s'),
  );
  fc.assert(
    fc.property(
      fc.oneof(
        parts.map((all) => all.join('')),
        fc.string(),
      ),
      (text) => {
        let threshold;
        try {
          threshold = parseThreshold(text);
        } catch (error) {
          return void expect(error).toBeInstanceOf(ThresholdError);
        }
        expect(Number.isFinite(threshold.limit)).toBe(true);
        expect(parseThreshold(threshold.expression)).toEqual(threshold);
      },
    ),
    { examples: [[`rate>${'9'.repeat(400)}`]] },
  );
});
