import js from '@eslint/js';
import globals from 'globals';
import { readFileSync } from 'node:fs';
import tseslint from 'typescript-eslint';

/** Which workspaces, or which of their entry files, each folder or file may import. Everything else is refused. */
const mayImport = {
  'libs/util': [],
  'libs/auth': ['util'],
  'libs/wire': ['util'],
  'libs/ldap': ['util', 'auth', 'wire'],
  'libs/plan': ['util', 'ldap/syntax', 'wire/ber', 'auth/config', 'drivers/protocols'],
  'libs/shared': ['util', 'plan'],
  'libs/load': ['util', 'plan', 'shared'],
  'libs/drivers': ['util', 'auth', 'wire', 'ldap', 'plan', 'shared', 'load'],
  'libs/report': ['util', 'plan', 'shared'],
  'libs/api': ['util', 'plan', 'report'],
  'libs/demo': ['util', 'ldap'],
  'libs/traffic': ['util', 'ldap/syntax', 'plan'],
  'libs/import': ['util', 'ldap/syntax', 'wire/ber', 'plan', 'traffic'],
  'libs/digest': ['util', 'ldap/syntax', 'plan', 'shared/metrics', 'traffic'],
  'libs/record': ['util', 'wire', 'ldap', 'plan', 'traffic'],
  'libs/replay': ['util', 'wire/ber', 'ldap', 'plan', 'traffic'],
  'libs/diff': ['util', 'wire/ber', 'ldap', 'plan', 'traffic', 'record/decode', 'replay', 'drivers/planned-reads'],
  'libs/populate': ['util', 'auth/config', 'ldap', 'plan'],
  'libs/render': ['util', 'plan', 'shared', 'report', 'api', 'digest/model', 'diff/model'],
  'apps/agent': ['util', 'plan', 'shared', 'load', 'drivers'],
  'apps/controller': ['util', 'wire/sockets', 'plan', 'shared', 'report', 'api', 'render', 'replay'],
  'apps/sdk': [
    ...['util', 'auth/config', 'wire', 'ldap', 'plan', 'shared', 'report', 'api', 'render'],
    ...[
      'demo',
      'traffic',
      'digest',
      'diff',
      'import',
      'record',
      'replay',
      'populate',
      'drivers',
      'agent',
      'controller',
    ],
  ],
  'apps/cli': ['util', 'render', 'sdk'],
  // It prints a plan's model, which the library keeps to itself.
  'apps/cli/src/plans/plan-summary.ts': ['util', 'plan'],
  'apps/dashboard': ['util', 'report', 'api', 'render', 'sdk/browser'],
};

/** Each workspace lists its entry files under `exports` in its package.json: `plan`, `plan/parser` and so on. */
const ENTRY_FILES = Object.keys(mayImport)
  .filter((folder) => !folder.endsWith('.ts'))
  .flatMap((folder) => {
    const { exports = {} } = JSON.parse(readFileSync(new URL(`${folder}/package.json`, import.meta.url), 'utf8'));
    return Object.keys(exports).map((entry) => folder.split('/')[1] + entry.slice(1));
  });

const onlyEntryFiles = {
  regex: `^@charge/(?!(${ENTRY_FILES.join('|')})$)`,
  message: "Import one of the entry files that the workspace's package.json exports.",
};

/** These libraries do no input or output. */
const PURE = ['libs/util', 'libs/plan', 'libs/shared', 'libs/report', 'libs/api', 'libs/render'];

const withoutIo = {
  regex: '^(node:)?(fs|net|tls|https?|dns|dgram|child_process|worker_threads)(/|$)',
  message: 'This library is pure: take the data as an argument.',
};

const layers = Object.entries(mayImport).map(([folder, allowed]) => ({
  files: [folder.endsWith('.ts') ? folder : `${folder}/**/*.ts`],
  ignores: ['**/*.test.ts', '**/fixtures.ts'],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          onlyEntryFiles,
          {
            regex: allowed.length > 0 ? `^@charge/(?!(${allowed.join('|')})(/|$))` : '^@charge/',
            message: `${folder} may import: ${allowed.join(', ') || 'no other workspace'}.`,
          },
          { regex: '^(\\.\\./)+(apps/|libs/|test/|[a-z]+/src/)', message: 'Import another workspace by its name.' },
          ...(PURE.includes(folder) ? [withoutIo] : []),
        ],
      },
    ],
    '@typescript-eslint/explicit-module-boundary-types': 'error',
  },
}));

export default tseslint.config(
  { ignores: ['dist', '.cache', 'test/released/*/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  ...layers,
);
