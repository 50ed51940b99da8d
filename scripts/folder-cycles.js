// Finds folders of one workspace that import each other, directly or through others.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

const RELATIVE_IMPORT = /(?:from|import)\s*\(?\s*'(\.\.?\/[^']+)'/g;

/** For each folder under `root`, the folders that it imports, each with one file that does. Tests do not count. */
function folderImports(root) {
  const imports = new Map();
  if (!existsSync(root)) return imports;
  const files = readdirSync(root, { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file));
  for (const file of files.sort()) {
    const from = dirname(file);
    if (!imports.has(from)) imports.set(from, new Map());
    for (const [, path] of readFileSync(join(root, file), 'utf8').matchAll(RELATIVE_IMPORT)) {
      const to = dirname(relative(root, join(root, from, path)));
      if (to !== from) imports.get(from).set(to, `${file} imports ${path}`);
    }
  }
  return imports;
}

/** The cycles among the folders under `root`. A cycle is a list of the imports that form it. */
export function findFolderCycles(root) {
  const imports = folderImports(root);
  const cycles = [];
  const visited = new Set();
  const visit = (folder, path) => {
    const start = path.findIndex((step) => step.folder === folder);
    if (start >= 0) cycles.push(path.slice(start).map((step) => step.by));
    if (visited.has(folder)) return;
    visited.add(folder);
    for (const [next, by] of imports.get(folder) ?? []) visit(next, [...path, { folder, by }]);
  };
  for (const folder of imports.keys()) visit(folder, []);
  return cycles;
}
