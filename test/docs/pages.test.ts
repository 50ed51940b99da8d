// What can be checked of every page without running it: its links and its flags.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { ROOT } from '../harness/folders.ts';
import { blocksOf, commandsOf, PAGES, proseOf } from './pages.ts';

/** As GitHub makes them from headings. */
function anchorsOf(page: string): string[] {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf(page: string): { path: string; anchor?: string }[] {
  const targets = proseOf(page).match(/(?<=\]\()(?!\w+:)[^)]+/g) ?? [];
  return targets.map((target) => {
    const [path, anchor] = target.split('#');
    return { path: path ? join(dirname(page), path) : page, anchor };
  });
}

test('every link leads to a file, and to a heading in it', () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter(({ path, anchor }) => !existsSync(join(ROOT, path)) || (anchor && !anchorsOf(path).includes(anchor)))
      .map((link) => ({ page, ...link })),
  );
  expect(broken).toEqual([]);
});

test('every page can be reached from the README', () => {
  const reached = new Set(['README.md']);
  for (const page of reached) for (const { path } of linksOf(page)) if (PAGES.includes(path)) reached.add(path);
  expect(PAGES.filter((page) => !reached.has(page))).toEqual([]);
});

test('every flag in a command is one that the command has', async () => {
  const commands = PAGES.flatMap(blocksOf).flatMap(commandsOf);
  const flagsByCommand = new Map<string, Set<string>>();
  for (const line of commands) {
    const [, first, rest] = /^(?:\w+=\S+ )*charge (\S+)(.*)/.exec(line.replace(/'[^']*'|"[^"]*"|[#|&].*/g, '')) ?? [];
    if (!first || first.startsWith('-')) continue;
    const name = /^[a-z]+$/.test(first) ? first : 'run';
    flagsByCommand.set(name, new Set([...(flagsByCommand.get(name) ?? []), ...(rest.match(/(?<= )--[\w-]+/g) ?? [])]));
  }
  expect(flagsByCommand.size).toBeGreaterThan(10);
  for (const [name, flags] of flagsByCommand) {
    const { stdout } = await runCharge([name, '--help']);
    expect(stdout).toContain(`charge ${name}`);
    const known = stdout.match(/--[\w-]+/g);
    expect.soft([name, ...[...flags].filter((flag) => !known.includes(flag))]).toEqual([name]);
  }
});
