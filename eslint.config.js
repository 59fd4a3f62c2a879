import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** A folder of `src/` imports only from those after it. */
const layers = [
  'cli',
  'server',
  'admin',
  'roles',
  'service',
  'store',
  'schema',
  'persistence',
  'model',
  'contract',
  'soap',
  'xml',
  'values',
  'errors',
];
const knowsNoXml = ['store', 'schema', 'persistence', 'model'];

function importOrder(layer, index) {
  const barred = [
    ...layers.slice(0, index),
    ...(knowsNoXml.includes(layer) ? ['contract', 'soap', 'xml'] : []),
  ];
  const pattern = {
    regex: `^(\\.\\./)+((${[...barred, 'index\\.js'].join('|')})(/|$))`,
    message: `src/${layer} may not import this; see docs/architecture.md.`,
  };
  return {
    files: [`src/${layer}/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
}

export default defineConfig(
  globalIgnores(['dist', '**/.soapgate', '**/data', 'coverage']),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  layers.map(importOrder),
);
