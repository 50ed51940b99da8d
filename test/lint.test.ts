// The linter guards the layout, so it is shown here to refuse what it should.
import { ESLint } from 'eslint';
import { expect, test } from 'vitest';
import { findFolderCycles } from '../scripts/folder-cycles.js';
import { ROOT, tempFolder } from './harness/folders.ts';

test('folders that import each other are found, also through a third', () => {
  const files = { 'a/x.ts': "import '../b/x.ts';", 'b/x.ts': "import type { T } from '../c/x.ts';" };
  expect(findFolderCycles(tempFolder({ ...files, 'c/x.ts': '' }))).toEqual([]);
  expect(findFolderCycles(tempFolder({ ...files, 'c/x.ts': "await import('../a/x.ts');" }))).toEqual([
    ['a/x.ts imports ../b/x.ts', 'b/x.ts imports ../c/x.ts', 'c/x.ts imports ../a/x.ts'],
  ]);
});

test('a workspace may import only the stages before it', async () => {
  const eslint = new ESLint({ cwd: ROOT });
  const brokenRules = async (filePath, module) =>
    (await eslint.lintText(`import '${module}';\n`, { filePath }))[0].messages.map(({ ruleId }) => ruleId);
  expect(await brokenRules('libs/report/src/x.ts', '@charge/plan/model/plan')).toEqual([]);
  expect(await brokenRules('libs/plan/src/x.ts', '@charge/report/model/report')).toEqual(['no-restricted-imports']);
  expect(await brokenRules('libs/plan/src/x.ts', 'node:fs')).toEqual(['no-restricted-imports']);
});
