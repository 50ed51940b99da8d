// Refuses files, and folders of one workspace, that import each other. Imports of types count, and tests do not.

/** The files directly in these folders are helpers of their subfolders. Elsewhere, a folder builds on its subfolders. */
const HELPERS = '^(apps/cli|libs/auth)/src/[^/]+$';
/** The pages import this table of formats, and nothing imports the pages. */
const FORMATS = '^libs/render/src/formats\\.ts$';

/** Entry files only export again what their workspace has. */
const ENTRY_FILES = '^libs/auth/src/(index|config)\\.ts$';

const refuse = (name, rule) => ({ name, severity: 'error', ...rule });

export default {
  forbidden: [
    refuse('files-import-each-other', { from: {}, to: { circular: true } }),
    refuse('folders-import-each-other', { scope: 'folder', from: {}, to: { circular: true } }),
    // That rule takes a subfolder for part of its parent, so imports between those two may go only one way.
    ...[1, 2, 3].map((depth) =>
      refuse('subfolder-imports-its-parent', {
        from: { path: `^(.+)/${'[^/]+/'.repeat(depth)}[^/]+$` },
        to: { path: '^$1/[^/]+$', pathNot: [HELPERS, FORMATS] },
      }),
    ),
    refuse('helper-imports-a-subfolder', {
      from: { path: HELPERS, pathNot: ENTRY_FILES },
      to: { path: '^$1/src/[^/]+/' },
    }),
  ],
  options: {
    includeOnly: '^(apps|libs)/[^/]+/src/',
    exclude: ['\\.test\\.ts$'],
    tsPreCompilationDeps: true,
    skipAnalysisNotInRules: true,
  },
};
