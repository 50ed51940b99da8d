import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Which workspaces each folder may import. Everything else is refused. */
const mayImport = {
  'libs/ldap': [],
  'libs/shared': ['ldap/syntax', 'ldap/ber'],
  'libs/render': ['shared'],
  'libs/demo': ['ldap'],
  'apps/agent': ['shared', 'ldap'],
  'apps/controller': ['shared', 'render'],
  'apps/cli': ['shared', 'ldap', 'render', 'demo', 'agent', 'controller'],
};

const withoutIo = {
  regex: '^(node:)?(fs|net|tls|https?|dns|dgram|child_process|worker_threads)(/|$)',
  message: 'This library is pure: take the data as an argument.',
};

const layers = Object.entries(mayImport).map(([folder, allowed]) => ({
  files: [`${folder}/**/*.ts`],
  ignores: ['**/*.test.ts'],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: allowed.length > 0 ? `^@charge/(?!(${allowed.join('|')})/)` : '^@charge/',
            message: `${folder} may import: ${allowed.join(', ') || 'no other workspace'}.`,
          },
          { regex: '^(\\.\\./)+(apps/|libs/|test/|[a-z]+/src/)', message: 'Import another workspace by its name.' },
          ...(['libs/shared', 'libs/render'].includes(folder) ? [withoutIo] : []),
        ],
      },
    ],
    '@typescript-eslint/explicit-module-boundary-types': 'error',
  },
}));

export default tseslint.config(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  ...layers,
);
