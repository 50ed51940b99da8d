// Follows the README and each guide as a reader would, against the demo directory.
import { startDirectory } from '@charge/demo';
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CHARGE } from '../harness/charge.ts';
import { Child } from '../harness/child.ts';
import { ROOT, tempFolder } from '../harness/folders.ts';
import { ANY_RATE } from '../harness/plans.ts';
import { canRunClients } from '../harness/real-clients.ts';
import { MIGRATION_GUIDE, startMigration } from './migration.ts';
import { blocksOf, commandsOf, PAGES } from './pages.ts';

/** Keeps a page's meaning, and takes away its minutes of load and whatever depends on the speed of the machine. */
const SHORTENINGS: [RegExp, string][] = [
  [/\b(duration|for)="[1-9]\w+"/g, '$1="1s"'],
  [/\b(warmup|ramp|start)="\w+"/g, '$1="200ms"'],
  [/\b(time)="\d+[sm]\b[^"]*"/g, '$1="10ms"'],
  [/\brate="\d{3,}"/g, 'rate="40"'],
  [/\bnb="\d{3,}"/g, 'nb="40"'],
  [/\bmax="[\d.]+ms"/g, 'max="10s"'],
  [/(?<=<=?)[\d.]+ms\b/g, '10s'],
  [/ --(duration|step) \w+/g, ' --$1 1s'],
  [/ --rate \d+/g, ' --rate 40'],
  [/^(charge (?:run )?ldap\S+)/g, '$1 --duration 1s'],
  [/\b(charge capacity [^>|]*)/g, '$1 --step 1s --max-rate 10 --precision 100% '],
  [/ -D duration=\w+/g, ' -D duration=1s'],
  [/^(charge diff [^>|]*)/g, '$1 --recheck 100ms --rate max '],
];

/** A shell block only shows a command's form. A console block has a command with its output. */
const isRun = ({ language, isSkipped }): boolean => language === 'console' && !isSkipped;

const GUIDES = PAGES.filter((page) => /README|how-to|getting-started/.test(page) && blocksOf(page).some(isRun));

const allowingShortfall = (command: string): string =>
  command.replace(/^(\w+=\S+ )?charge (run|replay|\S+\.xml|ldap\S+)(?!\S)/, `$& --threshold '${ANY_RATE}'`);

function commandFolder(): string {
  const folder = tempFolder({ charge: `#!/bin/sh\nexec '${process.execPath}' '${CHARGE}' "$@"\n` });
  chmodSync(join(folder, 'charge'), 0o755);
  return folder;
}

test('the README and most guides have commands that are run', () => {
  expect(GUIDES).toContain('README.md');
  expect(GUIDES.length).toBeGreaterThan(5);
});

test.for(GUIDES)('the commands of %s end as it says', async (page, { skip }) => {
  skip(page === MIGRATION_GUIDE && !canRunClients(), 'the real clients need root and Debian 12');
  const { files, names } = page === MIGRATION_GUIDE ? await startMigration() : { files: {}, names: {} };
  const directory = await startDirectory();
  onTestFinished(() => directory.close());
  const adapt = (text: string): string =>
    [...Object.entries(names), ...SHORTENINGS].reduce(
      (adapted, [pattern, replacement]) => adapted.replaceAll(pattern, replacement),
      text.replaceAll('localhost:1389', `127.0.0.1:${directory.port}`),
    );
  const cwd = tempFolder(files);
  const write = (name: string, text: string): void => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), adapt(text));
  };
  cpSync(join(ROOT, 'examples'), join(cwd, 'examples'), { recursive: true });
  const env = { PATH: `${commandFolder()}${delimiter}${process.env.PATH}${delimiter}/usr/sbin` };

  for (const block of blocksOf(page)) {
    if (block.file) write(block.file, block.text);
    const commands = isRun(block) ? commandsOf(block) : [];
    for (const [index, command] of commands.entries()) {
      // An earlier command may have written a plan.
      const plans = readdirSync(cwd, { recursive: true }).filter((name) => name.endsWith('.xml'));
      for (const name of plans) write(name, readFileSync(join(cwd, name), 'utf8'));
      const expected = index === commands.length - 1 ? block.exitCode : 0;
      const line = expected === 0 ? allowingShortfall(adapt(command)) : adapt(command);
      const { code, stdout, stderr } = await new Child('sh', ['-c', line], { cwd, env }).ended;
      expect(code, `${command}\n${stdout}${stderr}`).toBe(expected);
    }
  }
});
