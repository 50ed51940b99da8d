import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { licenceNotices } from '../scripts/licences.js';
import { ROOT, tempFolder } from './harness/folders.ts';

test('each bundled package has its licence text in the notices', () => {
  const [, ...notices] = readFileSync(join(ROOT, 'dist/THIRD-PARTY-LICENSES.txt'), 'utf8').split(
    `\n${'-'.repeat(79)}\n\n`,
  );
  expect(notices.map((notice) => notice.split(' ')[0])).toContain('abstract-logging');
  expect(notices.filter((notice) => !/permission|redistribution|apache license|blue oak/i.test(notice))).toEqual([]);
});

test('the build fails for a package that has none', () => {
  const root = tempFolder({
    'node_modules/bare/package.json': '{"name":"bare","license":"MIT"}',
    'node_modules/bare/NOTICE': 'x',
  });
  expect(() => licenceNotices(root, [{ inputs: { 'node_modules/bare/index.js': {} } }])).toThrow(
    /bare .* no licence text/,
  );
});
