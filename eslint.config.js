import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Which workspaces each folder or file may import. Everything else is refused. */
const mayImport = {
  'libs/util': [],
  'libs/auth': ['util'],
  'libs/wire': ['util'],
  'libs/ldap': ['util', 'auth', 'wire'],
  'libs/plan': ['util', 'ldap/syntax', 'wire/ber', 'auth/config'],
  'libs/shared': ['util', 'plan'],
  'libs/report': ['util', 'ldap/syntax', 'drivers', 'plan', 'shared'],
  'libs/api': ['util', 'plan', 'report'],
  'libs/render': ['util', 'plan', 'shared', 'report', 'api'],
  'libs/demo': ['util', 'wire', 'ldap'],
  'libs/traffic': ['util', 'ldap/syntax'],
  'libs/import': ['util', 'ldap/syntax', 'plan', 'traffic'],
  'libs/populate': ['util', 'auth', 'wire', 'ldap', 'plan'],
  'libs/load': ['util', 'ldap/syntax', 'auth/config', 'plan', 'shared'],
  'libs/drivers': ['[a-z]+'],
  'apps/agent': ['util', 'auth', 'wire', 'ldap', 'plan', 'shared', 'load', 'drivers'],
  'apps/controller': ['util', 'plan', 'shared', 'report', 'api', 'render'],
  'apps/sdk': [
    ...['util', 'auth/config', 'wire/ber', 'ldap', 'plan', 'shared', 'report', 'api', 'render'],
    ...['demo', 'traffic', 'import', 'populate', 'drivers', 'agent', 'controller'],
  ],
  'apps/cli': ['util', 'render', 'sdk/index', 'sdk/plans', 'sdk/commands'],
  'apps/cli/src/plans/plan-summary.ts': ['util', 'plan'],
  // Tracing still prints, so it is not yet a function of the library.
  'apps/sdk/src/trace.ts': ['[a-z]+'],
  'apps/cli/src/commands/trace.ts': ['sdk/trace'],
};

/** These libraries do no input or output. */
const PURE = ['libs/util', 'libs/plan', 'libs/shared', 'libs/report', 'libs/api', 'libs/render'];

const withoutIo = {
  regex: '^(node:)?(fs|net|tls|https?|dns|dgram|child_process|worker_threads)(/|$)',
  message: 'This library is pure: take the data as an argument.',
};

const layers = Object.entries(mayImport).map(([folder, allowed]) => ({
  files: [folder.endsWith('.ts') ? folder : `${folder}/**/*.ts`],
  ignores: ['**/*.test.ts'],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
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
