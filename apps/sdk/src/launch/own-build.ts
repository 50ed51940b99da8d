import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';

// Bundled, this file lies in dist/ itself. Tests run it from its source.
const DIST = new URL(import.meta.url.endsWith('.ts') ? '../../../../dist/' : './', import.meta.url);
/** The command and its worker, with their notices. An agent has no use for the library or the pages. */
const NEEDED = /^(charge|command|worker-script)\.js$|\.cjs$|LICENSES/;

/** This installation of Charge, as it is sent to another host. */
export interface Build {
  files: { name: string; size: number }[];
  /** SHA-256 of `files` as JSON, followed by their contents. */
  hash: string;
  /** The contents, one after the other, in gzip. It is made when the first host asks for it. */
  archive(): Buffer;
}

export async function readOwnBuild(): Promise<Build> {
  const names = (await readdir(DIST, { withFileTypes: true }))
    .filter((entry) => entry.isFile() && NEEDED.test(entry.name))
    .map(({ name }) => name)
    .sort();
  const contents = await Promise.all(names.map((name) => readFile(new URL(name, DIST))));
  names.push('package.json');
  contents.push(Buffer.from('{"type":"module"}\n'));
  const files = names.map((name, index) => ({ name, size: contents[index].length }));
  const whole = Buffer.concat(contents);
  let archive: Buffer | undefined;
  return {
    files,
    hash: createHash('sha256').update(JSON.stringify(files)).update(whole).digest('hex'),
    archive: () => (archive ??= gzipSync(whole, { level: 3 })),
  };
}
