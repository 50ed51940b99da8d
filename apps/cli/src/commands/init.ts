import type { Command } from 'commander';
import { writeFileSync } from 'node:fs';
import { UsageError } from '@charge/util/errors';
import { DEFAULT_PLAN_FILE } from '../plans/plan-file.ts';
import { STARTER_PLAN } from '../plans/starter-plan.ts';

function init(file = DEFAULT_PLAN_FILE): void {
  try {
    writeFileSync(file, STARTER_PLAN, { flag: 'wx' });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST') throw new UsageError(`${file} exists and was left as it is. Give another name`);
    throw new UsageError(`cannot write ${file}: ${code === 'ENOENT' ? 'its folder does not exist' : message}`);
  }
  const argument = file === DEFAULT_PLAN_FILE ? '' : ` ${file}`;
  console.log(`Wrote ${file}. Put in your server and your users, then:

  charge check${argument} --sample 3
  charge run${argument}`);
}

export function define(command: Command): void {
  command
    .description('write a commented starter plan, never over an existing file')
    .argument('[FILE]', `where to write it (default: ${DEFAULT_PLAN_FILE})`)
    .addHelpText('after', '\nExamples:\n  charge init\n  charge init logins.xml')
    .action(init);
}
