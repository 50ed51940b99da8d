import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The licence notices of every package that has code in these esbuild metafiles. */
export function licenceNotices(root, metafiles) {
  const folders = metafiles
    .flatMap(({ inputs }) => Object.keys(inputs))
    .map((path) => /^[^:]*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0])
    .filter(Boolean);
  const notices = [...new Set(folders)].sort().map((folder) => {
    const read = (name) => readFileSync(join(root, folder, name), 'utf8').trim();
    const { name, version, license } = JSON.parse(read('package.json'));
    const texts = readdirSync(join(root, folder), { withFileTypes: true })
      .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|notice)/i.test(entry.name))
      .map((entry) => read(entry.name));
    return [`${name} ${version} (${license ?? 'see below'})`, ...texts].join('\n\n');
  });
  return `${['This bundle includes the following packages.', ...new Set(notices)].join(`\n\n${'-'.repeat(79)}\n\n`)}\n`;
}
