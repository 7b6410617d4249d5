// .ci/js runs this from the project's root, so that it covers the benchmarks too.

import js from '@eslint/js';
import globals from 'globals';

export default [
  { ignores: ['**/generated/'] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: 'error',
      'no-eval': 'error',
      'no-var': 'error',
      'prefer-const': 'error',
      'no-restricted-properties': [
        'error',
        ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map((property) => ({
          property,
          message: 'Names and contents stay text.',
        })),
      ],
    },
  },
  // The library may use only what Node and browsers both have.
  {
    files: ['bindings/js/src/**'],
    languageOptions: { globals: globals['shared-node-browser'] },
    rules: { 'no-restricted-imports': ['error', { patterns: ['node:*'] }] },
  },
  {
    files: ['bindings/js/page/**', 'bindings/js/tests/browser/**'],
    languageOptions: { globals: globals.browser },
  },
  {
    files: ['bindings/js/{cli,tests,tools}/**', 'benches/**/*.mjs'],
    languageOptions: { globals: globals.nodeBuiltin },
  },
];
