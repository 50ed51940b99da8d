import type { PageAssets } from '@charge/render';
import { readFile } from 'node:fs/promises';

// Bundled, this file lies in dist/ itself. Tests run it from its source.
const DIST = new URL(import.meta.url.endsWith('.ts') ? '../../../../dist/' : './', import.meta.url);

/** What scripts/build.js made of apps/dashboard. */
export async function readPageAssets(): Promise<PageAssets> {
  const read = (extension: string): Promise<string> => readFile(new URL(`page.${extension}`, DIST), 'utf8');
  return { script: await read('js'), style: await read('css') };
}
