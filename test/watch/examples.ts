import { join } from 'node:path';
import { expect } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { ROOT } from '../harness/folders.ts';

/** OpenLDAP releases a list only after it has answered, so now and then it refuses the next window of that list. */
export const isEarlyWindow = ({ message }: { message: string }): boolean =>
  message === 'Other sort requests already in progress';

/** Runs an example, in which no op may fail. Its verdict is not checked, since that depends on how busy the machine is. */
export async function runExample(name: string, url: string, params: object, env: Record<string, string> = {}) {
  const defines = Object.entries(params).flatMap(([param, value]) => ['-D', `${param}=${value}`]);
  const args = ['run', join(ROOT, 'examples', name), '--json', '-', '--workers', '1', '--server', `default=${url}`];
  const { stdout, stderr } = await runCharge([...args, ...defines], { env });
  expect(stdout, stderr).not.toBe('');
  const report = JSON.parse(stdout);
  expect(report.errors.filter((error) => !isEarlyWindow(error))).toEqual([]);
  return report;
}
