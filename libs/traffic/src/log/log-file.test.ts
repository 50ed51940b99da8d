import { UsageError } from '@charge/util';
import { expect, test } from 'vitest';
import { logSize } from './log-file.ts';

// The usual cause is a folder of logs that only the server's user may enter. Root may, so this uses another cause.
test('a path that the system refuses is a fault of the input', () => {
  expect(() => logSize('x'.repeat(5000))).toThrow(UsageError);
});
