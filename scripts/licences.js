import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * These packages ship no licence file. Each text is the licence that its package.json names, with that file's author.
 * A text is used only while the package still names that licence.
 */
const SUPPLIED = {
  '@nodable/entities MIT': 'nodable-entities.txt',
  'abstract-logging MIT': 'abstract-logging.txt',
};

function suppliedText(name, license) {
  const file = SUPPLIED[`${name} ${license}`];
  if (file) return readFileSync(new URL(`licence-texts/${file}`, import.meta.url), 'utf8').trim();
  throw new Error(
    `${name} is bundled, and has no licence text. Add one to scripts/licence-texts and scripts/licences.js`,
  );
}

/** The licence notices of every package that has code in these esbuild metafiles. Throws if one lacks its text. */
export function licenceNotices(root, metafiles) {
  const folders = metafiles
    .flatMap(({ inputs }) => Object.keys(inputs))
    .map((path) => /^[^:]*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0])
    .filter(Boolean);
  const notices = [...new Set(folders)].sort().map((folder) => {
    const read = (name) => readFileSync(join(root, folder, name), 'utf8').trim();
    const { name, version, license } = JSON.parse(read('package.json'));
    const files = readdirSync(join(root, folder), { withFileTypes: true }).filter((entry) => entry.isFile());
    const textsOf = (pattern) => files.flatMap((file) => (pattern.test(file.name) && read(file.name)) || []);
    const licences = textsOf(/^(licen[cs]e|copying)/i);
    const texts = [...(licences.length > 0 ? licences : [suppliedText(name, license)]), ...textsOf(/^notice/i)];
    return [`${name} ${version} (${license ?? 'see below'})`, ...texts].join('\n\n');
  });
  return `${['This bundle includes the following packages.', ...new Set(notices)].join(`\n\n${'-'.repeat(79)}\n\n`)}\n`;
}
