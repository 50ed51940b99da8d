// Reads the manual's pages as a test needs them: their code blocks, and the comments that say how to run each.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../harness/folders.ts';

export interface Block {
  language: string;
  text: string;
  /** From `<!-- file: NAME -->`: the block is that file. */
  file?: string;
  /** From `<!-- exit: N -->`: how the block's last command ends. */
  exitCode: number;
  /** From `<!-- not run: REASON -->`: the block needs something that the demo directory lacks. */
  isSkipped: boolean;
}

const BLOCK = /((?:^ *<!--.*-->\n+)*)^( *)```(\w*)\n([^]*?)^\2```$/gm;

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).flatMap((name) => (/\.md$/.test(name) ? `docs/${name}` : [])),
];

export const textOf = (page: string): string => readFileSync(join(ROOT, page), 'utf8');

export const proseOf = (page: string): string => textOf(page).replace(BLOCK, '');

export function blocksOf(page: string): Block[] {
  return [...textOf(page).matchAll(BLOCK)].map(([, comments, indent, language, text]) => ({
    language,
    text: text.replace(new RegExp(`^${indent}`, 'gm'), ''),
    file: /file: (\S+)/.exec(comments)?.[1],
    exitCode: Number(/exit: (\d+)/.exec(comments)?.[1] ?? 0),
    isSkipped: comments.includes('not run:'),
  }));
}

/** A console block marks its commands with `$`, and every line of a shell block is one. */
export function commandsOf({ language, text }: Block): string[] {
  const lines = text.replace(/\\\n\s*/g, '').split('\n');
  if (language === 'console') return lines.flatMap((line) => (line.startsWith('$ ') ? line.slice(2) : []));
  return language === 'sh' ? lines.filter(Boolean) : [];
}
