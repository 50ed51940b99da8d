import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';

/** Imports a recording of compares. Gives what the command printed, and the text of its CSV file. */
async function importCompares(values: unknown[]) {
  const compare = { type: 'compare', dn: 'cn=a,o=x', attribute: 'cn', result: 6 };
  const lines = [
    { kind: 'recording', formatVersion: 1, startedAt: '2026-03-02T09:00:00.000Z', server: 'ldap://localhost' },
    { time: 1772442001, conn: 1, type: 'open' },
    ...values.map((value, op) => ({ time: 1772442002 + op, conn: 1, op, ...compare, value })),
  ];
  const cwd = tempFolder({ 'day.jsonl': lines.map((line) => `${JSON.stringify(line)}\n`).join('') });
  const { stdout } = await runCharge(['import', 'day.jsonl', '--out', 'plan.xml'], { cwd });
  const [file] = /[\w-]+\.csv/.exec(readFileSync(join(cwd, 'plan.xml'), 'utf8'))!;
  return { stdout, csv: readFileSync(join(cwd, file), 'utf8') };
}

test('import writes a value that looks like a formula in base64, and so needs no warning', async () => {
  const { stdout, csv } = await importCompares(['=1+10', '@A1']);
  expect(csv).toBe(`value\n${btoa('=1+10')}\n${btoa('@A1')}\n`);
  expect(stdout).not.toContain('Warning');
});

test('it warns if the base64 itself looks like one', async () => {
  const { stdout, csv } = await importCompares([{ base64: '+A1+' }, { base64: '+B2+' }]);
  expect(csv).toBe('value\n+A1+\n+B2+\n');
  expect(stdout).toMatch(/Warning: plan-\S+\.csv has 2 values that a spreadsheet.*"\+A1\+"/);
});
