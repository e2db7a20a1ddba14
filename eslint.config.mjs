// Lints every JavaScript file of the project. Undefined names are left to tsc, which knows each folder's globals.
import js from '@eslint/js';

export default [
  { ignores: ['**/target/', '**/dist/'] },
  js.configs.recommended,
  {
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: {
      'no-undef': 'off',
      'no-var': 'error',
      eqeqeq: 'error',
      'prefer-const': 'error',
    },
  },
];
