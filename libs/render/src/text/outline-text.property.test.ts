import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reportSaying } from '../../../../test/views/made-reports.ts';
import { outlineOf } from '../content/outlines.ts';
import { widthOf } from './layout.ts';
import { outlineText } from './outline-text.ts';

test('the report fits 100 columns and holds no control character, whatever its labels and magnitudes', () => {
  const text = fc.oneof(
    fc.string({ maxLength: 150, size: 'max' }),
    fc.string({ unit: 'binary', maxLength: 60, size: 'max' }),
  );
  const second = fc
    .tuple(fc.integer({ min: 0, max: 12 }), fc.double({ min: 0.001, max: 1e8, noNaN: true }))
    .map(([digits, ms]) => ({ count: 10 ** digits, failed: Math.floor(10 ** digits / 2), target: 10 ** digits, ms }));
  fc.assert(
    fc.property(text, second, fc.boolean(), (label, figures, details) => {
      const lines = outlineText(outlineOf(reportSaying(label, figures)), undefined, details).split('\n');
      expect(lines.filter((line) => widthOf(line) > 100 || /\p{Cc}/u.test(line))).toEqual([]);
    }),
  );
});
